"""What a capture is held to."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...golden.accuracy import FAIL, NOT_CHECKED, PASS, Limits, Verdict, accuracy_of, bound_of
from ...golden.filters.base import Filter
from ...golden.frames import Array, round_half_up
from ...golden.metrics import Difference
from ..causes import UNKNOWN
from ..checks.faults import Fault, first_set
from ..checks.verdicts import Verdicts
from ..framing import Framing
from .capture import Capture, Incident
from .stimulus import Stimulus


@dataclass(frozen=True)
class Standard:
    """The models' outputs for some frames in stream order, and how close a design must come.

    Attributes:
        skips: The frames at the start that are not judged.
    """

    filter: Filter
    frames: Array
    framing: Framing
    limits: Limits
    is_float_only: bool
    skips: int = 0

    @cached_property
    def reference(self) -> Array:
        made = [round_half_up(each) for each in self.filter.reference_frames(self.frames)]
        return np.clip(made, 0, self.filter.output_format.levels[-1]).astype(np.int32)

    @cached_property
    def fixed(self) -> Array:
        """A yardstick has only its reference."""
        if not self.filter.has_core:
            return self.reference
        return np.array(list(self.filter.fixed_frames(self.frames)), np.int32)

    @property
    def model(self) -> Array:
        return self.reference if self.is_float_only else self.fixed

    @cached_property
    def shape(self) -> tuple[int, int, int]:
        """That of the design's output."""
        return len(self.frames), *self.framing.output_shape(self.model.shape)

    @property
    def count(self) -> int:
        return int(np.prod(self.shape))

    @property
    def most(self) -> int:
        """A shifted design may run on until its last result is out."""
        lines, pixels = self.framing.shift
        return self.count + max(lines * self.shape[2] + pixels, 0)

    @property
    def tolerance(self) -> Limits | None:
        """For the search for a cause."""
        if not self.is_float_only or self.limits.given:
            return self.limits if self.is_float_only else None
        bound = bound_of(self.filter.links[-1])
        return Limits(max_error=bound.levels if bound else 1)


class Judgement:
    """The verdicts on one run, and its first fault.

    Attributes:
        outputs: The words as frames, with zeros where none came.
        is_judged, wrong: For each of those. The second is against the model that it is held to.
    """

    def __init__(self, standard: Standard, stimulus: Stimulus, capture: Capture) -> None:
        self.standard, self.stimulus, self.capture = standard, stimulus, capture
        self.received = min(len(capture.words), standard.count)
        self.outputs = np.zeros(standard.shape, np.int64)
        self.outputs.flat[: self.received] = capture.words[: self.received]
        self._place, self._own = standard.framing.judged(standard.model.shape)
        self.is_judged = np.zeros(standard.shape, bool)
        self.is_judged[standard.skips :, *self._own] = True
        self.is_judged.flat[self.received :] = False

        self.versus_fixed, self.versus_float = map(
            self._versus, (standard.fixed, standard.reference)
        )
        self._expected = self._as_output(standard.model)
        self._errors = abs(self.outputs - self._expected) * self.is_judged
        allowed = (standard.tolerance or Limits()).max_error or 0
        self.wrong = (self._errors > allowed) | (self.is_judged & (self.outputs == UNKNOWN))
        self._value_fault, self._protocol_fault = self._wrong_value(), self._broken_rule()
        self.verdicts = Verdicts(self._values(), self._protocol(), self._accuracy())

    @property
    def is_finished(self) -> bool:
        return self.received == self.standard.count

    @cached_property
    def fault(self) -> Fault | None:
        """The earliest. If accuracy alone fails, it is the pixel that is furthest off."""
        if faults := [each for each in (self._protocol_fault, self._value_fault) if each]:
            return min(faults, key=lambda fault: fault.cycle)
        if not self.verdicts.accuracy.failed:
            return None
        reference = self._as_output(self.standard.reference)
        word = int((abs(self.outputs - reference) * self.is_judged).argmax())
        wanted = f"{reference.flat[word]}, by the float reference"
        return self._located("accuracy", word, wanted, str(self.outputs.flat[word]))

    def _as_output(self, pictures: Array) -> Array:
        placed = np.zeros(self.standard.shape, np.int64)
        placed[:, *self._own] = pictures[:, *self._place]
        return placed

    def _versus(self, model: Array) -> Difference:
        difference = Difference(self.standard.filter.output_format.bits)
        difference.add(self.outputs[self.is_judged], self._as_output(model)[self.is_judged])
        return difference

    def _located(
        self, kind: str, word: int, expected: str, actual: str, cycle: int | None = None
    ) -> Fault:
        """At the place in the picture whose result this word of the output is, or the nearest."""
        frame, *place = np.unravel_index(min(word, self.standard.count - 1), self.standard.shape)
        sides = zip(place, self._place, self._own, self.standard.model.shape[1:], strict=True)
        line, pixel = (
            min(max(int(at) + a.start - b.start, 0), side - 1) for at, a, b, side in sides
        )
        cycle = int(self.capture.cycles[word]) if cycle is None else cycle
        return Fault(kind, cycle, int(frame), line, pixel, expected, actual)

    def _wrong_value(self) -> Fault | None:
        wrong = (
            self.wrong & (self.outputs == UNKNOWN) if self.standard.is_float_only else self.wrong
        )
        if (word := first_set(wrong)) is None:
            return None
        actual = "X" if self.outputs.flat[word] == UNKNOWN else str(self.outputs.flat[word])
        return self._located("value", word, str(self._expected.flat[word]), actual)

    def _broken_rule(self) -> Fault | None:
        capture, standard, faults = self.capture, self.standard, []
        for incident in filter(None, (capture.incident, self._miscount())):
            word = int(np.searchsorted(capture.cycles, incident.cycle))
            faults.append(self._located(incident.kind, word, *incident[2:], incident.cycle))
        _, lines, pixels = standard.shape
        period = pixels * (lines if self.stimulus.convention.last_ends_frame else 1)
        numbers = np.arange(self.received)
        due = {
            "out_first": numbers % (lines * pixels) == 0,
            "out_last": (numbers + 1) % period == 0,
        }
        for role, kind in (("out_first", "tuser"), ("out_last", "tlast")):
            marks = capture.marks[role][: self.received]
            if role in self.stimulus.wiring.roles and (differs := marks != due[role]).any():
                word = int(differs.argmax())
                actual = "X" if marks[word] == UNKNOWN else str(marks[word])
                faults.append(self._located(kind, word, str(int(due[role][word])), actual))
        return min(faults, key=lambda fault: fault.cycle, default=None)

    def _miscount(self) -> Incident | None:
        capture, standard, count = self.capture, self.standard, len(self.capture.words)
        expected = f"{standard.count:,} pixels"
        if count > standard.most and len(self.stimulus.frames) == len(standard.frames):
            return Incident("surplus", int(capture.cycles[standard.most]), expected, "more")
        if count >= standard.count:
            return None
        last = max(capture.cycles.max(initial=0), capture.taken.max(initial=0))
        actual = f"{count:,}, and then nothing"
        if len(capture.taken) < standard.frames.size:
            actual += (
                f"; it took only {len(capture.taken):,} of the {standard.frames.size:,} inputs"
            )
        return Incident("timeout", int(last) + 1, expected, actual)

    def _unfinished(self) -> Verdict | None:
        text = f"the run ended after {self.received:,} of {self.standard.count:,} pixels"
        return None if self.is_finished else Verdict(NOT_CHECKED, text)

    def _values(self) -> Verdict:
        if fault := self._value_fault:
            wrong = "has an X" if fault.actual == "X" else "leaves the bit-true model"
            return Verdict(FAIL, f"the output {wrong} on cycle {fault.cycle:,}")
        if self.standard.is_float_only:
            return Verdict(NOT_CHECKED, "it is held to the float reference alone")
        which = "every pixel" + " inside the border" * bool(self.standard.framing.border)
        return self._unfinished() or Verdict(PASS, f"{which} equals the bit-true model's")

    def _protocol(self) -> Verdict:
        if fault := self._protocol_fault:
            return Verdict(FAIL, f"{fault.kind} fault on cycle {fault.cycle:,}")
        return Verdict(PASS, "the stream keeps its rules, but latency was not checked")

    def _accuracy(self) -> Verdict:
        standard = self.standard
        if unfinished := self._unfinished():
            return unfinished
        if standard.limits.given:
            return standard.limits.verdict(self.versus_float)
        made = np.where(self.is_judged, self.outputs, self._expected)
        whole = standard.framing.laid_over(standard.model, made)
        return accuracy_of(
            standard.filter, list(standard.frames), list(whole), list(standard.reference)
        )
