"""Further runs of a user's design, for the faults that one run can miss.

Verilator has no X, and a random stand-in for one bit is the harmless value in half of all runs.
And a run that is timed needs a sink that is always ready, which hides a tvalid that waits for it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ...rtl.files.outputs import PathLike
from ..engines.run import ONES, RANDOM, ZEROS
from ..stimulus.frames import InputFrame
from .checker import Checker
from .faults import Fault

_TRIAL_FRAMES = 2
#: Where a trial is cut short, so that it adds little to a long run.
_TRIAL_BEATS = 1_000_000


@dataclass(frozen=True)
class Run:
    """`unknowns` and `waits` are as for `simulate`.

    It is dropped soon after `most_beats` have come out, and ends with the very beat `ends_after`.
    """

    input_frames: Sequence[InputFrame]
    waves: PathLike | None = None
    unknowns: str = RANDOM
    waits: float | None = None
    most_beats: int | None = None
    ends_after: int | None = None


Play = Callable[[Run], Checker]


def worst_of_trials(play: Play, run: Run, stall: float) -> tuple[Run, Checker]:
    """`run` and its checker, or if that finds nothing, the same run as a trial that fails."""
    checker = play(run)
    for trial in (replace(run, unknowns=ONES, waits=1), replace(run, unknowns=ZEROS, waits=0)):
        short = _shortened(trial, _TRIAL_FRAMES, _TRIAL_BEATS)
        if not checker.fault and (found := play(short).fault):
            # Played again in full, so that the pictures and the waves are those of the fault.
            run, checker = trial, play(trial)
            checker.faults.keep(checker.fault or found)
    if checker.fault:
        checker.faults.keep(_explained(checker.fault, play, run, stall))
    return run, checker


def _shortened(run: Run, frames: int, most_beats: int | None = None) -> Run:
    return replace(run, input_frames=run.input_frames[:frames], waves=None, most_beats=most_beats)


def _explained(fault: Fault, play: Play, run: Run, stall: float) -> Fault:
    """`fault` with its cause, if it goes away with the sink's waiting or with the unknowns."""
    # The next frame stays in: it is on its way while the bad one comes out.
    again = _shortened(run, fault.frame + 2)

    def is_cured_in(other: Run) -> bool:
        found = play(other).fault
        return found is None or _place(found) > _place(fault)

    waited = bool(stall if run.waits is None else run.waits)
    if waited and fault.kind == "timeout" and is_cured_in(replace(again, waits=0)):
        return replace(
            fault,
            kind="handshake",
            expected="tvalid while tready is low: AXI4-Stream forbids tvalid to wait for tready",
            actual=f"a sink that waits for tvalid got {fault.actual}",
        )
    other = ONES if run.unknowns == ZEROS else ZEROS
    if is_cured_in(replace(again, unknowns=other)):
        return replace(fault, actual=f"{fault.actual} ({blame_on_unknowns(run.unknowns, other)})")
    return fault


def blame_on_unknowns(failing: str, passing: str) -> str:
    return (
        f"this is with X and uninitialised registers at {failing}, and not so at {passing}: "
        "look for a missing reset, an X or an undriven net"
    )


def _place(fault: Fault) -> tuple[int, int, int]:
    return fault.frame, fault.line, fault.pixel
