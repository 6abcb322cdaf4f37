"""The full workout that the tests give every core, and whose strength mutation measures."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from ..golden.accuracy import accuracy_of
from ..golden.borders import REPLICATED
from ..golden.catalogue.parsing import parse_filter
from ..golden.filters.average import averages_of, recovers
from ..golden.filters.base import Filter
from ..golden.filters.chain import with_back_end
from ..golden.filters.stage import borders_of
from ..golden.frames import MAX_SIDE, Array, Size
from ..golden.scans.corners import (
    awkward_sizes,
    corner_cine,
    full_scale_tiles,
    smaller_than,
    textured,
)
from ..rtl.design import Design
from ..rtl.design.frame_store import overflows_converter, stored_pixels
from ..rtl.design.registers import DEFAULT_MAX_WIDTH
from ..rtl.design.rules import Use, refuse_conflicts
from ..rtl.design.timing import Timing
from .cosim import check
from .dut import Dut, fresh_dut
from .engines.run import Simulator, prepare
from .soaking.episodes import Episode, episodes
from .soaking.video import soak_dut
from .stimulus.frames import InputFrame
from .stimulus.variants import variants_of


def verify_core(
    filter: Filter | str, *, lanes: int = 1, gapless: bool = False, clock: float | None = None
) -> None:
    """Hold a filter's core to the exercise that every built-in core gets. For use in tests.

    The exported Verilog must equal the bit-true model on every pixel and cycle: on extremes and
    ties, at sizes from 1x1 to the widest and the tallest, with and without stalls, in bypass,
    with its run-time parameters changed between frames, and after broken streams and resets.
    Each of those goes to both ends of its range, on full-scale flat areas, steps and checkerboards.
    At every such setting, the output must also lie within the filter's `float_bound`.
    A stage of your own that remembers frames gets the extremes, the stalls and the bound alone.

    Args:
        filter: A filter, or FILTER text. A `speckle=auto` is taken as 4.
        lanes: The core's pixels per clock.
        gapless: Build it gapless, and send it frames with every kind of blanking too.
        clock: Build it for so many MHz, as for a `Design`.

    Raises:
        AssertionError: With the first thing that was wrong.
    """
    filter = (parse_filter(filter) if isinstance(filter, str) else filter).with_speckle(4)
    if filter.back_end and not filter.back_end.capacity:
        filter = with_back_end(filter, capacity=Size(DEFAULT_MAX_WIDTH, 48))
    design = Design(filter, size=Size(48, 48), lanes=lanes, gapless=gapless, clock=clock)
    refuse_conflicts(design, Use(simulated=True))
    dut = fresh_dut(design)
    simulator = prepare(dut, "native", waves=False)
    if failure := Exercise(dut).first_failure(simulator) or first_inaccuracy(filter):
        raise AssertionError(f"the core of {filter} fails: {failure}")


def first_inaccuracy(filter: Filter) -> str | None:
    """Of the bit-true model, to which the exercise holds the core."""
    tuned_on = _tuned_on(filter)
    for variant in variants_of(filter):
        pictures = [*(corner_cine(filter.bits) if variant == filter else ()), *tuned_on]
        if filter.remembers_earlier_frames:
            pictures = [each for frame in pictures for each in (frame, np.flip(frame))]
        frames = [variant.echoes_of(picture) for picture in pictures]
        if (verdict := accuracy_of(variant, frames, any_share_of_ties=True)).failed:
            return f"as {variant} it is too far from the float reference: {verdict.detail}"
    return None


def _tuned_on(filter: Filter) -> list[Array]:
    """The frames that each setting meets."""
    bits = filter.bits
    # The lowest bits of a statistic count only where there is little contrast.
    faint = np.vstack([textured("noise", Size(48, 8), bits) >> (bits - n) for n in (1, 2, 3)])
    graded = [frame[:24] for frame in corner_cine(bits)[::-1][:3]]
    return [faint, *graded, full_scale_tiles(filter.footprint, bits)]


class Exercise:
    """`sample:corners` under every setting and stall pattern, then broken streams."""

    def __init__(self, dut: Dut) -> None:
        self._dut = dut
        self._episodes: list[Episode] = []
        # What a stage should remember of a broken frame is for its author to say.
        if recovers(dut.filter):
            self._episodes = episodes(dut.filter, dut, seed=0, count=66)

    def first_failure(self, simulator: Simulator) -> str | None:
        for pictures, stall in self._runs():
            if not (input_frames := list(self._as_input(pictures))):
                continue
            if fault := check(simulator, self._dut, input_frames, stall=stall).fault:
                return str(fault)
        results = (
            soak_dut(simulator, self._dut, self._episodes, 20_000, stall, seed)
            for seed, stall in enumerate((0, 0.5) if self._episodes else ())
        )
        return next((result.failure for result in results if result.failure), None)

    def _as_input(self, pictures: list[InputFrame]) -> Iterator[InputFrame]:
        """An average needs several frames of each size, and no more pixels than it can hold."""
        filter, lanes = self._dut.filter, self._dut.lanes
        averages = averages_of(filter)
        most = min((each.capacity for each in averages if each.capacity), default=math.inf)
        for given in pictures:
            if overflows_converter(filter, given.size):
                continue
            if stored_pixels(filter, given.size, lanes) <= most:
                for frame in [given.pixels, np.flip(given.pixels)][: 1 + bool(averages)]:
                    yield replace(given, pixels=given.filter.echoes_of(frame))

    def _runs(self) -> Iterator[tuple[list[InputFrame], float]]:
        dut, rng = self._dut, np.random.default_rng(0)
        filter, bits = dut.filter, dut.filter.bits
        corners, sizes = (
            list(corner_cine(bits)),
            awkward_sizes(bits, dut.max_width, dut.lanes),
        )
        if not recovers(filter):
            for stall in (0, 0.6):
                yield [InputFrame(frame, filter) for frame in corners], stall
            return
        assert dut.initial is not None
        if any(border != REPLICATED for border in borders_of(filter)):
            sizes += smaller_than(filter.footprint, bits)
        # The first frame needs no write at all, so it tests the values after reset.
        as_generated = textured("speckle", Size(dut.initial[0], dut.initial[1]), bits)
        yield [InputFrame(frame, filter) for frame in (as_generated, *corners, *sizes)], 0

        variants = variants_of(filter)
        tuned_on = [frame[:, : dut.max_width] for frame in _tuned_on(filter)]
        for stall in (0, 0.6):
            input_frames = [InputFrame(frame, each) for each in variants for frame in tuned_on]
            # Mostly as generated, since each change of a table waits for the core to empty.
            picks = rng.integers(-9, len(variants), 2 * len(sizes)).clip(0)
            input_frames += [
                InputFrame(frame, variants[pick], bypass=rng.random() < 0.4)
                for frame, pick in zip(sizes * 2, picks, strict=True)
            ]
            yield [*input_frames, InputFrame(corners[1], filter, bypass=True)], stall
        yield [InputFrame(textured("noise", Size(1, MAX_SIDE), bits), filter)], 0
        if dut.timing and dut.timing.gapless:
            for stall in (0, 0.3):
                yield list(_after_any_blanking(filter, dut.timing, rng)), stall


def _after_any_blanking(
    filter: Filter, timing: Timing, rng: np.random.Generator
) -> Iterator[InputFrame]:
    """Runs of frames of one size, which meet the flush of the one before at every stage of it."""
    heights = (1, 2, timing.lines + 1, 2 * timing.lines + 2)
    for beats, height in product(sorted({1, 2, 3, 4, 5, 9, timing.shortest_line}), heights):
        size = Size(beats * timing.lanes - int(rng.integers(timing.lanes)), height)
        blankings = rng.permutation((timing.lines + 1) * beats + 9)[:24]
        for seed, blanking in enumerate([0, 0, 0, *blankings, 0]):
            yield InputFrame(textured("noise", size, filter.bits, seed), filter, blanking=blanking)
