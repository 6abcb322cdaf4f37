"""The three things that a co-simulation decides, from what its checker saw."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ...golden.accuracy import FAIL, NOT_CHECKED, PASS, Limits, Verdict, accuracy_of
from ...golden.colour import GREY
from ...golden.frames import Array
from ..stimulus.frames import InputFrame
from .checker import Checker


class Verdicts(NamedTuple):
    """A run fails if any one of these does.

    Attributes:
        values: Whether every sample equals the bit-true model's.
        protocol: Whether the stream kept its rules and its timing.
        accuracy: Whether the output is as close to the float reference as it should be.
    """

    values: Verdict
    protocol: Verdict
    accuracy: Verdict


def verdicts_of(
    checker: Checker, input_frames: Sequence[InputFrame], limits: Limits, *, is_timed: bool
) -> Verdicts:
    return Verdicts(
        _values(checker), _protocol(checker, is_timed), _accuracy(checker, input_frames, limits)
    )


def _unfinished(checker: Checker) -> Verdict | None:
    if checker.received >= checker.total:
        return None
    return Verdict(
        NOT_CHECKED, f"the run ended after {checker.received:,} of {checker.total:,} beats"
    )


def _values(checker: Checker) -> Verdict:
    if fault := checker.faults.value:
        return Verdict(FAIL, f"the output leaves the bit-true model on cycle {fault.cycle:,}")
    return _unfinished(checker) or Verdict(PASS, "every pixel equals the bit-true model's")


def _protocol(checker: Checker, is_timed: bool) -> Verdict:
    if fault := checker.faults.protocol:
        return Verdict(FAIL, f"{fault.kind} fault on cycle {fault.cycle:,}")
    timing = "and every pixel is on its cycle" if is_timed else "but latency was not checked"
    return Verdict(PASS, f"the stream keeps its rules, {timing}")


def _accuracy(checker: Checker, input_frames: Sequence[InputFrame], limits: Limits) -> Verdict:
    if unfinished := _unfinished(checker):
        return unfinished
    if limits.given:
        return limits.verdict(checker.values.versus_float)
    first = input_frames[0]
    filter = first.filter.bypassed if first.bypass else first.filter
    if filter is None:
        return Limits(max_error=0).verdict(checker.values.versus_float)
    count = len(input_frames)
    frames = _OnDemand(count, lambda index: input_frames[index].luma)
    if first.pixel == GREY:
        references = None if checker.faults.value else _OnDemand(count, checker.values.reference)
        return accuracy_of(filter, frames, _OnDemand(count, checker.values.output), references)
    # A colour pixel does not give back the luma that the filter made, so the model stands in.
    if checker.faults.value:
        return Verdict(NOT_CHECKED, "in colour, the values must pass first")
    return accuracy_of(filter, frames)


class _OnDemand(Sequence[Array]):
    """Frames that are made as they are read, so that a long cine is not held twice."""

    def __init__(self, count: int, frame: Callable[[int], Array]) -> None:
        self._indices, self._frame = range(count), frame

    def __len__(self) -> int:
        return len(self._indices)

    def __getitem__(self, index: Any) -> Any:
        return self._frame(self._indices[index])
