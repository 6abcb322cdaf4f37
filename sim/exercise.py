"""The full workout that the tests give every core, and whose strength mutation measures."""

from collections.abc import Iterator

import numpy as np

from ..golden.filters.base import Filter
from ..golden.filters.parameters import Choice
from ..golden.frames import MAX_SIDE, Size
from ..golden.scans.corners import awkward_sizes, corner_cine, textured
from .cosim import check
from .design import Design
from .engines.run import Simulator
from .soaking import Episode, episodes, soak_design
from .stimulus import InputFrame

#: Wide enough for a gain's every shift, and for a threshold's every bit.
_SPECKLE_FACTORS = (1, 1e-3, 0.013, 0.21, 0.6, 2.7, 11, 47, 190, 4300, 2.1e5)


class Exercise:
    """`sample:corners` under every setting and stall pattern, then broken streams."""

    def __init__(self, design: Design) -> None:
        self._design = design
        self._episodes: list[Episode] = episodes(design.filter, design, seed=0, count=66)

    def first_failure(self, simulator: Simulator) -> str | None:
        for input_frames, stall in self._runs():
            if fault := check(simulator, self._design, input_frames, stall=stall).fault:
                return str(fault)
        results = (
            soak_design(simulator, self._design, self._episodes, 20_000, stall, seed)
            for seed, stall in enumerate((0, 0.5))
        )
        return next((result.failure for result in results if result.failure), None)

    def _runs(self) -> Iterator[tuple[list[InputFrame], float]]:
        design, rng = self._design, np.random.default_rng(0)
        filter, bits = design.filter, design.filter.bits
        corners, sizes = list(corner_cine(bits)), awkward_sizes(bits, design.max_width)
        # The first frame needs no write at all, so it tests the values after reset.
        as_generated = textured("speckle", Size(design.initial[0], design.initial[1]), bits)
        yield [InputFrame(frame, filter) for frame in (as_generated, *corners, *sizes)], 0

        variants = [filter.scale_speckle(factor) for factor in _SPECKLE_FACTORS]
        variants += _other_choices(filter)
        # The lowest bits of a statistic count only where there is little contrast.
        faint = np.vstack([textured("noise", Size(48, 8), bits) >> bits - n for n in (1, 2, 3)])
        tuned_on = [faint, *(frame[:24] for frame in corners[::-1][:3])]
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


def _other_choices(filter: Filter) -> list[Filter]:
    """Every mode that the settings port can select, with speckle to suit any of them."""
    return [
        filter.replace(**{each.name: value}).scale_speckle(factor)
        for each in filter.parameters()
        if each.run_time and isinstance(each.domain, Choice)
        for value in each.domain.values
        if value != getattr(filter, each.name)
        for factor in _SPECKLE_FACTORS
    ]
