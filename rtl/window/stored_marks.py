"""A gapless stream's marks on their way through a line memory.

A frame may start on any beat, so a beat's marks are stored with it. Two bits hold them:
`frame_end`, which padding has too, and `line_end` unless it is padding.
"""

from collections.abc import Mapping
from typing import NamedTuple

from amaranth import Cat, Mux, Value

from ..blocks.pipeline import Pipeline

BITS_PER_ROW = 2


class StoredMarks(NamedTuple):
    """What is known of the beats above the newest one.

    Attributes:
        word: To be stored, and given back one lap later.
        parted: Bit n says that the beats n and n + 1 laps ago are not of one frame. It means
            nothing if the older one is padding.
        oldest: The `Marks` of the beat in the top row, by name.
        padding: Bit n says that the beat n laps ago is padding.
    """

    word: Value
    parted: Value
    oldest: dict[str, Value]
    padding: Value


def stored_marks(
    pipe: Pipeline, valid: Value, marks: Mapping[str, Value], earlier: Value
) -> StoredMarks:
    """From the newest beat's `marks`, and the word that was stored a lap `earlier`."""
    rows, is_empty = len(earlier) // BITS_PER_ROW, marks["first_lap"]
    # Bit n is that of the beat n laps ago. An empty memory is taken to hold padding.
    frame_ends = Cat(marks["frame_end"], Mux(is_empty, (1 << rows) - 1, earlier[:rows]))
    line_ends = Cat(marks["line_end"] & ~marks["padding"], Mux(is_empty, 0, earlier[rows:]))
    frame_ends, line_ends = pipe.named("frame_ends", frame_ends), pipe.named("line_ends", line_ends)

    parted, in_first_line = pipe.signal("parted", rows), pipe.signal("in_first_line")
    with pipe.m.If(valid):
        pipe.m.d.sync += [
            # A frame's end parts two rows from when it passes the one until it reaches the other.
            parted.eq(frame_ends[:-1] | (parted & ~frame_ends[1:])),
            in_first_line.eq(frame_ends[-1] | (in_first_line & ~line_ends[-1])),
        ]
    oldest = {
        "line_end": line_ends[-1] | frame_ends[-1],
        "first_line": in_first_line,
        "padding": frame_ends[-1] & ~line_ends[-1],
        "frame_end": frame_ends[-1],
    }
    return StoredMarks(
        Cat(frame_ends[:-1], line_ends[:-1]), parted, oldest, frame_ends & ~line_ends
    )
