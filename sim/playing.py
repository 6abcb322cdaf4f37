"""One run of a simulator, under the eye of a checker."""

from collections.abc import Callable, Iterable
from contextlib import nullcontext

from ..golden.support.progress import progress
from ..rtl.design.adapters import SYNC
from ..rtl.files.outputs import replacing
from .checks.checker import Checker
from .checks.sync_checker import SyncChecker
from .checks.trials import Run
from .dut import Dut
from .engines.assertions import AssertionFailed
from .engines.run import Simulator, idle_limit_for, simulate
from .stimulus.frames import Transaction, transactions
from .stimulus.sync_video import SyncScript


def play(
    simulator: Simulator, dut: Dut, stall: float, seed: int, run: Run, *, ends_itself: bool = False
) -> Checker:
    """If the simulator `ends_itself`, it is left to do so even if the core runs away."""
    input_frames = run.input_frames
    checker: Checker
    script: Iterable[Transaction]
    if dut.adapters.stream == SYNC:
        video = SyncScript(dut)
        video.add_frames(input_frames)
        checker, script = SyncChecker(input_frames, video), video.transactions
    else:
        checker = Checker(input_frames, None if stall or run.waits else dut.timing, dut.bus)
        script = transactions(input_frames, dut.initial, dut.max_width, dut.bus)
    with progress("simulating", checker.total * dut.lanes, "pixel") as advance:
        watch(simulator, dut, stall, seed, run, script, checker, advance, ends_itself=ends_itself)
    return checker


def watch(
    simulator: Simulator,
    dut: Dut,
    stall: float,
    seed: int,
    run: Run,
    script: Iterable[Transaction],
    checker: Checker,
    advance: Callable[[int], None],
    *,
    ends_itself: bool = False,
) -> None:
    """Play the run's `script` to its `checker`, and tell `advance` of the pixels that come out."""
    input_frames = run.input_frames
    idle_limit = idle_limit_for(dut, max(given.pixels.shape[1] for given in input_frames), stall)
    idle_limit += 2 * max(given.blanking for given in input_frames)
    if dut.has_external_store and len(areas := {given.size.area for given in input_frames}) > 1:
        # Nothing shows while the store gives back a frame that has no use.
        idle_limit += round(2 * max(areas) / (1 - stall))
    with (
        nullcontext() if run.waves is None else replacing(run.waves) as vcd,
        simulate(
            simulator,
            script,
            stall=stall,
            seed=seed,
            idle_limit=idle_limit,
            waves=vcd,
            unknowns=run.unknowns,
            waits=run.waits,
            most_beats=run.ends_after,
        ) as chunks,
    ):
        checker.values.model_first_frame()
        try:
            for rows in chunks:
                before = checker.received
                checker.feed(rows)
                if run.most_beats is not None and checker.received > run.most_beats:
                    return
                if checker.runaway and not ends_itself:
                    break
                advance((checker.received - before) * dut.lanes)
        except AssertionFailed as failed:
            checker.note_assertion(failed.cycle, failed.text)
    checker.finish()
