"""Random faults between good frames, for as long as is asked."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...golden.colour import GREY
from ...golden.filters.average import averages_of, recovers
from ...golden.filters.base import Filter
from ...golden.frames import Size
from ...golden.support.errors import InputError
from ...golden.support.progress import progress
from ...rtl.design import Design
from ...rtl.design.adapters import SYNC, VIDEO
from ...rtl.design.controls import NONE
from ...rtl.design.frame_store import overflows_converter
from ...rtl.design.rules import Use, refuse_conflicts
from ..dut import Dut, fresh_dut
from ..engines.run import Simulator, idle_limit_for, prepare, simulate
from ..stimulus.frames import Transaction
from .broken_streams import FAULTS
from .episodes import MOST_BEATS, MOST_LINES, Episode, episodes
from .scoreboard import Scoreboard
from .sync import KINDS as SYNC_KINDS
from .sync import soak_sync

_SYNC_EPISODE_CYCLES = 1500


@dataclass(frozen=True)
class SoakResult:
    """The `cycles` and `episodes` that a soak got through. An episode is a fault and a frame."""

    cycles: int
    episodes: int
    #: The first thing that went wrong.
    failure: str | None


def soak(
    filter: Filter | Design,
    *,
    pixels: int,
    stall: float = 0.2,
    seed: int = 0,
    lanes: int = 1,
    gapless: bool = False,
    stream: str = VIDEO,
    pixel: str = GREY,
) -> SoakResult:
    """Send about `pixels` pixels of broken and good frames through the core, natively.

    Every output mark and every frame_error pulse must follow the policy, every good frame must be
    exact, and the core must never hang. `filter` needs a number for its speckle. It may be a
    `Design`, and the last four arguments are as for `to_verilog`. Sync video has no stalls, comes
    at every timing that is allowed, and must be exact again four frames after a fault.
    """
    design = Design.of(filter, lanes=lanes, gapless=gapless, stream=stream, pixel=pixel)
    filter = design.filter
    if design.control == NONE and (design.stream != SYNC or averages_of(filter)):
        raise InputError("this soak has to write settings; give the design a control port")
    if not recovers(filter):
        raise InputError(f"{filter} remembers frames, so a broken one spoils the next good one")
    for average in averages_of(filter):
        if (average.capacity or math.inf) < (least := MOST_BEATS * MOST_LINES * design.lanes):
            raise InputError(f"the soak's frames need a capacity of {least}")
    if overflows_converter(design.settled().filter, Size(MOST_BEATS, MOST_LINES)):
        raise InputError(f"the soak's frames need a capacity of {MOST_BEATS}x{MOST_LINES}")
    refuse_conflicts(design, Use(simulated=True))
    dut = fresh_dut(design)
    simulator = prepare(dut, "native", waves=False)
    if design.stream == SYNC:
        count = max(pixels // design.lanes // _SYNC_EPISODE_CYCLES, len(SYNC_KINDS))
        cycles, failure = soak_sync(simulator, dut, count, seed)
        return SoakResult(cycles, count, failure)
    return soak_dut(simulator, dut, episodes(filter, dut, seed), pixels, stall, seed)


def soak_dut(
    simulator: Simulator, dut: Dut, pool: list[Episode], pixels: int, stall: float, seed: int
) -> SoakResult:
    """Play the whole pool, and then random picks from it."""
    mean = np.mean(
        [sum(len(transaction.beats) for transaction in episode.transactions) for episode in pool]
    )
    picks = np.random.default_rng(seed).integers(len(pool), size=int(pixels / dut.lanes / mean))
    order = [*pool, *(pool[pick] for pick in picks[len(pool) :])]

    def script() -> Iterator[Transaction]:
        # The next writes must not reach a good frame that has yet to start.
        for episode, earlier in zip(order, [None, *order], strict=False):
            first, *rest = episode.transactions
            unsettled = earlier is not None and earlier.kind in FAULTS
            yield replace(first, drain=first.drain or unsettled)
            yield from rest

    scoreboard = Scoreboard(order, dut.bus.words)
    assert dut.timing is not None
    most_beats = MOST_BEATS + (dut.timing.shortest_line - 1) * dut.has_external_store
    idle_limit = idle_limit_for(dut, most_beats * dut.lanes, stall)
    # Nothing shows while a store is emptied, or is filled with the rest of a short packet.
    if dut.has_external_store or dut.filter.back_end:
        idle_limit += round(4 * most_beats * MOST_LINES / (1 - stall))
    with (
        simulate(simulator, script(), stall=stall, seed=seed, idle_limit=idle_limit) as chunks,
        progress("soaking", len(order), "episode") as advance,
    ):
        for rows in chunks:
            done = scoreboard.done
            if failure := scoreboard.feed(rows):
                return SoakResult(scoreboard.cycles, scoreboard.done, failure)
            advance(scoreboard.done - done)
    return SoakResult(scoreboard.cycles, scoreboard.done, scoreboard.finish())
