"""A fault as a user is told of it: its place in the picture, and what may have caused it."""

from dataclasses import asdict, replace

import numpy as np

from ..golden.accuracy import FAIL, NOT_CHECKED, Verdict
from ..golden.apply import turned
from ..golden.borders import REPLICATED, bordered
from ..golden.filters.base import Filter
from ..golden.filters.stage import borders_of
from ..golden.frames import Array, Size, round_half_up
from ..golden.support.progress import log
from .causes import Evidence, error_map, find_cause
from .checks.faults import Fault
from .checks.verdicts import Verdicts
from .framing import reach_of
from .result import LITTLE_CHANGE, CosimResult, Failure

#: These say all that there is to say.
_OWN_EXPLANATION = ("assertion", "handshake", "timing", "frame_error")


def located(fault: Fault, filter: Filter, frame: Array, scanlines: str) -> Failure:
    """`frame` is the input's luma, in stream order. A window of I and Q shows their magnitude."""
    if filter.back_end:
        return Failure(**asdict(fault), row=fault.line, column=fault.pixel, window=[])
    if filter.input_format.is_iq:
        frame = round_half_up(np.abs(frame)).astype(int)
    if filter.has_core:
        size, (border, *_) = filter.footprint, (*borders_of(filter), REPLICATED)
    else:
        size, border = (
            Size(*(2 * each + 1 for each in (reach_of(filter) or (0, 0))[::-1])),
            REPLICATED,
        )
    line, sample = fault.line, fault.pixel * filter.decimation
    window = bordered(frame, range(line, line + 1), range(sample, sample + 1), size, border)
    row, column = (fault.pixel, line) if scanlines == "columns" else (line, fault.pixel)
    return Failure(
        **asdict(fault), row=row, column=column, window=turned(window, scanlines).tolist()
    )


def explained(result: CosimResult, evidence: Evidence) -> CosimResult:
    """`result` with the cause of its failure, or failing that with a map of the errors."""
    if (failure := result.failure) is None or failure.kind in _OWN_EXPLANATION:
        return result
    if not (cause := find_cause(evidence)):
        return replace(result, failure=replace(failure, error_map=_map(evidence, failure.frame)))
    if cause.name != "crop":
        return replace(result, failure=replace(failure, cause=cause))
    # Its values were compared at the wrong places, and mean nothing.
    due = len(evidence.frames) * np.prod(evidence.framing.output_shape(evidence.expected.shape))
    made = evidence.unprompted or len(evidence.words)
    failure = replace(
        failure, kind="size", expected=f"{due:,} pixels", actual=f"{made:,}", cause=cause
    )
    unchecked = Verdict(NOT_CHECKED, "the output has another size")
    verdicts = Verdicts(
        unchecked, Verdict(FAIL, f"{made:,} pixels came out, not {due:,}"), unchecked
    )
    notes = tuple(note for note in result.notes if "more input" not in note)
    return replace(result, failure=failure, verdicts=verdicts, is_finished=False, notes=notes)


def _map(evidence: Evidence, frame: int) -> list[str]:
    if not (judged := evidence.judged(evidence.framing, evidence.expected)):
        return []
    wrong, is_judged = np.zeros((2, *evidence.expected.shape[1:]), bool)
    place, _ = evidence.framing.judged(wrong.shape)
    wrong[place], is_judged[place] = evidence.wrong(*judged)[frame], True
    return (
        error_map(*turned(np.array([wrong, is_judged]), evidence.scanlines)) if wrong.any() else []
    )


def warn_of_little_change(result: CosimResult) -> None:
    if result.changed_fraction < LITTLE_CHANGE and not result.bypass and result.passed:
        log.warning(
            "the filter changed only %.2f%% of the pixels, so this run shows little; "
            "use an input with speckle, and a speckle value that suits it (or auto)",
            100 * result.changed_fraction,
        )
