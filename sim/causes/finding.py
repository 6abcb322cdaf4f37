"""Tries each cause in turn."""

import numpy as np

from .arithmetic import overflow, truncation
from .evidence import Cause, Evidence, is_telling
from .geometry import misplaced, other_filter, unfiltered
from .line_length import line_length, marked_line_length

#: Fewer wrong pixels show no pattern.
_FEWEST_WRONG = 4
_BLANK_CYCLES = _BLANK_LINES = 64


def find_cause(evidence: Evidence) -> Cause | None:
    """None unless one explains every wrong pixel."""
    if cause := _stall(evidence):
        return cause
    judged = evidence.judged(evidence.framing, evidence.expected)
    if judged and np.count_nonzero(evidence.wrong(*judged)) < _FEWEST_WRONG:
        return marked_line_length(evidence)
    tests = (
        misplaced,
        truncation,
        _first_frame,
        unfiltered,
        other_filter,
        line_length,
        overflow,
        _blanking,
        _reset,
    )
    return next(filter(None, (test(evidence) for test in tests)), None)


def _stall(evidence: Evidence) -> Cause | None:
    if not (evidence.stall and evidence.passes_with(stall=0)):
        return None
    detail = "it goes wrong only after a stall: something moves on while valid or ready is low"
    return Cause("stall", detail, "--stall 0")


def _first_frame(evidence: Evidence) -> Cause | None:
    if len(evidence.frames) > 1 and all(evidence.passes_with(frames=[n]) for n in (0, 1)):
        detail = "only the first frame after reset is right"
        if evidence.passes_with(blanking=(0, _BLANK_LINES)):
            detail += ", unless there is a pause between frames"
            return Cause("first-frame", detail, f"--blanking 0,{_BLANK_LINES}")
        return Cause("first-frame", f"{detail}: something does not start afresh with each")
    order = [0, *range(len(evidence.frames))]
    if evidence.passes_with(frames=order, skips=1):
        detail = "only the first frame after reset is wrong: something is set only by a frame"
        return Cause("first-frame", detail)
    return None


def _blanking(evidence: Evidence) -> Cause | None:
    cycles = evidence.frames.shape[2] + _BLANK_CYCLES
    if not evidence.passes_with(blanking=(cycles, _BLANK_LINES)):
        return None
    detail = "it is right only with a pause after each line"
    return Cause("blanking", detail, f"--blanking {cycles},{_BLANK_LINES}, or less")


def _reset(evidence: Evidence) -> Cause | None:
    # A design that is held in reset gives nothing, or a constant.
    if is_telling(evidence.words) or not evidence.passes_with(flips_reset=True):
        return None
    detail = "its reset has the other polarity"
    return Cause("reset", detail, "the other of --port reset=NAME and --port reset_n=NAME")
