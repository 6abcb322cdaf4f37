"""Faulty input streams, and what a core must make of them. docs/core.md gives the policy."""

from dataclasses import dataclass

import numpy as np

from ...golden.frames import Array, Size
from .. import trace

FAULTS = (
    "early tlast",
    "late tlast",
    "missing tlast",
    "early tuser",
    "missing tuser",
    "extra lines",
    "start in mid-frame",
    "random marks",
)


def with_fault(good: Array, size: Size, fault: str, rng: np.random.Generator) -> Array:
    """The beats of a `good` frame of `size` beats and lines, with one kind of fault.

    On a tiny frame it may come to no fault.
    """
    beats, (width, height) = good.copy(), size
    anywhere, line_end = rng.integers(len(beats)), rng.integers(1, height + 1) * width - 1
    match fault:
        case "early tlast":
            return np.delete(beats, range(line_end - rng.integers(width), line_end), axis=0)
        case "late tlast":
            surplus = np.repeat(beats[:1] & trace.DATA, rng.integers(1, 2 * width + 2), axis=0)
            return np.insert(beats, line_end, surplus, axis=0)
        case "missing tlast":
            beats[line_end] ^= trace.LAST
        case "early tuser":
            return beats[: anywhere + 1]
        case "missing tuser":
            beats[0] ^= trace.USER
        case "extra lines":
            return np.concatenate([beats, beats[-width:] & ~np.uint32(trace.USER)])
        case "start in mid-frame":
            return beats[anywhere:]
        case "random marks":
            for flag in (trace.USER, trace.LAST):
                beats[rng.random(len(beats)) < 3 / len(beats)] ^= flag
    return beats


@dataclass(frozen=True)
class Response:
    """`marks` has tuser and tlast for each output beat; `errors` counts frame_error's pulses."""

    marks: Array
    errors: int


def expected_response(beats: Array, size: Size, flush_lines: int, decimation: int = 1) -> Response:
    """The policy, for frames of `size` beats and lines. The stream must end with a whole frame.

    `flush_lines` is 0 for a gapless core, whose marks wait in the line memory with their pixels.
    """
    marks: list[int] = []
    lines: list[int] | None = None
    errors = length = lines_marked = 0

    def close(lengths: list[int]) -> None:
        # A line of output is made while a later line goes in, and takes its length.
        start = len(marks)
        for each in (lengths + [size.width] * flush_lines)[flush_lines:]:
            marks.extend([0] * ((each - 1) // decimation) + [trace.LAST])
        marks[start] |= trace.USER

    for beat in beats[:, 0].tolist():
        first, last = bool(beat & trace.USER), bool(beat & trace.LAST)
        wrong = first == (lines is not None)
        if first and lines is not None:
            # The frame is cut. A line in progress is closed by one more pixel.
            close(lines + [length + 1] * (0 < length < size.width))
        if first:
            lines, length, lines_marked = [], 0, 0
        if lines is not None:
            length += 1
            misplaced = length > size.width or last != (length == size.width)
            # A cutting pixel counts once for the cut, and again if it is wrong in its own frame.
            errors += misplaced
            if length == size.width or (last and length < size.width):
                lines.append(length)
            if last:
                length, lines_marked = 0, lines_marked + 1
            if lines_marked == size.height:
                close(lines)
                lines = None
        errors += wrong
    assert lines is None
    return Response(np.array(marks, np.uint32), errors)
