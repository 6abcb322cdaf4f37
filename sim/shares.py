"""A long run in shares, which are simulated side by side.

Each share starts from reset, and goes on into the first frame of the next one, so that every frame
is seen to follow the one before. The input alone says where the cuts are, and not the processor.
"""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import pairwise

from ..golden.catalogue.plugins import is_built_in
from ..golden.support.progress import progress
from ..rtl.design.adapters import SYNC
from .bench import SEEDS, Bench
from .checks.checker import Checker
from .checks.faults import Fault
from .checks.share_checker import ShareChecker
from .checks.trials import Run
from .dut import Dut
from .engines.run import Simulator
from .playing import watch
from .stimulus.frames import InputFrame, transactions

#: With so many, starting a simulator is a small part of a share's work.
SHARE_PIXELS = 1 << 19
#: So that a whole frame of each share follows another.
_FEWEST_FRAMES = 2
#: Python runs one thread at a time outside NumPy, so more would only take memory.
_MOST_AT_ONCE = 16


@dataclass(frozen=True)
class Share:
    """The `frames` of a long run that one simulator answers for.

    Attributes:
        run: Those, and then the next share's first.
        bench: The long run's, with a seed of its own. Only the first share opens in cocotb.
    """

    frames: range
    run: Run
    bench: Bench

    def in_whole_run(self, fault: Fault) -> Fault:
        """For a fault that this share has, and the run in one piece does not."""
        first = self.frames.start
        alone = f"frames {first}:{first + len(self.run.input_frames)} of this run alone"
        how = f"--engine {self.bench.engine} --seed {self.bench.seed}"
        actual = f"{fault.actual} (this fault and its cycle are of {alone}, with {how})"
        return replace(fault, frame=first + fault.frame, actual=actual)


class ShareFailed(Exception):
    """The earliest share that has a fault, and that fault as the share counts frames and cycles."""

    def __init__(self, share: Share, fault: Fault) -> None:
        self.share, self.fault = share, fault


def shares_of(dut: Dut, bench: Bench, run: Run) -> list[Share]:
    """None at all, if the run must be played in one piece."""
    frames = run.input_frames
    if run.waves is not None or not _forgets_frames(dut) or not (cuts := _cuts(dut, frames)):
        return []
    shares = []
    for number, (first, stop) in enumerate(pairwise([0, *cuts, len(frames)])):
        engine = "native" if number else bench.engine
        own = replace(bench, engine=engine, seed=(bench.seed + number) % SEEDS)
        shares.append(Share(range(first, stop), Run(frames[first : stop + 1]), own))
    return shares


def _forgets_frames(dut: Dut) -> bool:
    """Hardware from a user may count or keep what its model does not, as only a long run shows."""
    filter, adapters = dut.filter, dut.adapters
    keeps_frames = filter.remembers_earlier_frames or filter.back_end or adapters.meter
    is_ours = dut.source is None and is_built_in(filter)
    return is_ours and not keeps_frames and adapters.stream != SYNC


def _cuts(dut: Dut, frames: Sequence[InputFrame]) -> list[int]:
    """Each change of size or settings, and each slowed frame, stays inside a share."""
    cuts, first, pixels = [], 0, 0
    for number, (before, given) in enumerate(pairwise(frames), 1):
        pixels += before.size.area
        is_due = (
            pixels >= SHARE_PIXELS and min(number - first, len(frames) - number) >= _FEWEST_FRAMES
        )
        is_timed = dut.timing and dut.timing.holds_for(given.size.width)
        if is_due and is_timed and given.setup == before.setup:
            cuts.append(number)
            first, pixels = number, 0
    return cuts


def play_shares(simulator: Simulator, dut: Dut, run: Run, shares: Sequence[Share]) -> Checker:
    """A checker that holds what they all found, or else `ShareFailed`."""
    whole = Checker(run.input_frames, None, dut.bus)
    before: tuple[Share, ShareChecker] | None = None
    with _side_by_side(simulator, dut, shares, whole.pixels) as checkers:
        for share, checker in zip(shares, checkers, strict=True):
            _stop_at_fault(share, checker)
            if before:
                before[1].check_overlap(checker.values.output(0))
                _stop_at_fault(*before)
            whole.take_over(checker, share.frames)
            before = (share, checker) if isinstance(checker, ShareChecker) else None
    return whole


def _stop_at_fault(share: Share, checker: Checker) -> None:
    if checker.fault:
        raise ShareFailed(share, checker.fault)


@contextmanager
def _side_by_side(
    simulator: Simulator, dut: Dut, shares: Sequence[Share], pixels: int
) -> Iterator[Iterator[Checker]]:
    """Yield each share's checker in order. On the way out, every simulator is stopped."""
    is_over, lock = threading.Event(), threading.Lock()
    with progress("simulating", pixels, "pixel") as show:

        def played(share: Share) -> Checker:
            unshown = sum(
                each.output_size.area for each in share.run.input_frames[: len(share.frames)]
            )

            def advance(amount: int) -> None:
                nonlocal unshown
                if is_over.is_set():
                    raise CancelledError
                with lock:
                    show(min(amount, unshown))
                unshown -= min(amount, unshown)

            return _play(simulator, dut, share, advance)

        pool = ThreadPoolExecutor(min(_processor_cores(), _MOST_AT_ONCE))
        try:
            yield pool.map(played, shares)
        finally:
            is_over.set()
            pool.shutdown(cancel_futures=True)


def _play(simulator: Simulator, dut: Dut, share: Share, advance: Callable[[int], None]) -> Checker:
    assert dut.timing is not None
    frames, stall = share.run.input_frames, share.bench.stall
    timing = None if stall else dut.timing
    checker: Checker
    if goes_on := len(frames) > len(share.frames):
        # By then no line of the frame before is left in any line memory.
        width, height = dut.bus.size_in_beats(frames[-1].output_size)
        checker = ShareChecker(
            frames, timing, dut.bus, width * min(2 * dut.timing.lines + 2, height)
        )
    else:
        checker = Checker(frames, timing, dut.bus)
    if share.bench.engine != simulator.engine:
        simulator = simulator.player_alone
    script = transactions(frames, dut.initial, dut.max_width, dut.bus)
    run = replace(share.run, ends_after=checker.total if goes_on else None)
    watch(simulator, dut, stall, share.bench.seed, run, script, checker, advance)
    return checker


def _processor_cores() -> int:
    allowed = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else ()
    return len(allowed) or os.cpu_count() or 1
