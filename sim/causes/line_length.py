"""A design that was built for lines of another length."""

import numpy as np

from ...golden.frames import Array
from ..framing import Framing
from .evidence import Cause, Evidence, is_telling
from .geometry import usual_framings

_NEAR = 16
_COMMON = (*(1 << n for n in range(3, 13)), 160, 320, 480, 640, 720, 800, 1280, 1920)
#: So much of the stream is enough to tell.
_MOST_PIXELS = 1 << 16


def line_length(evidence: Evidence) -> Cause | None:
    height, width = evidence.frames.shape[1:]
    if evidence.expected.shape != evidence.frames.shape or evidence.filter.front_end:
        return None
    sent = [each for each in (evidence.frames, evidence.further) if each is not None]
    stream = np.concatenate(sent).ravel()[:_MOST_PIXELS]
    stated = [int(each) for each in evidence.parameters.values() if each.isdecimal()]
    near = range(width - _NEAR, width + _NEAR + 1)
    for length in dict.fromkeys([*stated, height, *near, width // 2, 2 * width, *_COMMON]):
        if length != width and length > 2 * evidence.reach[1] and _fits(evidence, stream, length):
            return _cause(evidence, f"it takes lines to have {length} pixels", length)
    return marked_line_length(evidence)


def marked_line_length(evidence: Evidence) -> Cause | None:
    marked, due = evidence.line_words, evidence.framing.output_shape(evidence.expected.shape)[1]
    if marked and marked not in (1, due, len(evidence.words)):
        return _cause(evidence, f"its lines end after {marked} pixels", marked)
    return None


def _fits(evidence: Evidence, stream: Array, length: int) -> bool:
    """On its first lines alone, since its frames then have another size too."""
    reach = evidence.reach[0]
    lines = min(len(stream) // length, len(evidence.words) // length + 2 * reach + 1)
    lines = min(lines, max(evidence.frames.shape[1] // 2, 2 * reach + 1))
    if lines <= 2 * reach:
        return False
    (expected,) = evidence.modelled(
        evidence.filter, stream[: lines * length].reshape(1, -1, length)
    )

    def fits(framing: Framing) -> bool:
        shape, (place, own) = framing.output_shape(expected.shape), framing.judged(expected.shape)
        numbers = np.arange(shape[0] * shape[1]).reshape(shape)[own]
        came = numbers < len(evidence.words)
        made = evidence.words[numbers[came]]
        return is_telling(made) and evidence.agrees(made, expected[place][came])

    return any(map(fits, usual_framings(evidence.reach)[1:]))


def _cause(evidence: Evidence, detail: str, length: int) -> Cause:
    width = evidence.frames.shape[2]
    names = [name for name, value in evidence.parameters.items() if value == str(length)]
    accept = f"--param {names[0]}={width}" if names else f"a picture with lines of {length}"
    return Cause("line-length", f"{detail}, and the picture's have {width}", accept)
