"""The stored lines above a beat, and where the top and bottom of the frame lie among them."""

from dataclasses import dataclass

from amaranth import Cat, Mux, Value

from ..blocks.pipeline import Pipeline, Timed
from ..interface.target import Target
from .line_delay import MERGE, one_line_ago
from .timed_raster import TimedRaster


@dataclass(frozen=True)
class Rows:
    """What is known of a column at `MERGE`. Its middle is `reach` lines above the newest beat.

    Attributes:
        earlier: The word that was stored one line ago.
        beyond: Item n says that the row n + 1 below the middle is not in the middle's frame.
        valid, marks: Those of the middle.
    """

    earlier: Value
    beyond: list[Timed]
    valid: Timed
    marks: dict[str, Timed]


def padded_rows(
    pipe: Pipeline, raster: TimedRaster, word: Value, reach: int, target: Target
) -> Rows:
    """For frames that are each followed by whole lines of padding, so a line has a bit of state."""
    marks = raster.marks
    earlier = one_line_ago(pipe, raster.valid, marks["line_end"], word, target)

    def of_earlier_lines(name: str, mark: Timed) -> Timed:
        """Bit n is the mark of the line n + 1 above."""
        history, cycle = pipe.signal(name, reach), MERGE - 1
        with pipe.m.If(pipe.at(raster.valid, cycle) & pipe.at(marks["line_end"], cycle)):
            pipe.m.d.sync += history.eq(Cat(pipe.at(mark, cycle), history))
        return Timed(history, history.name, cycle)

    def has_middle(valid: Value, first_line: Value, earlier_ones: Value) -> Value:
        """A frame's first lines only fill the memory."""
        return valid & ~Cat(first_line, earlier_ones[:-1]).any()

    first_lines = of_earlier_lines("first_lines", marks["first_line"])
    padding_lines = of_earlier_lines("padding_lines", marks["padding"])
    return Rows(
        earlier,
        beyond=[*(padding_lines[n] for n in reversed(range(reach - 1))), marks["padding"]],
        valid=pipe.register("filled", has_middle, raster.valid, marks["first_line"], first_lines),
        marks=marks | {"first_line": first_lines[-1], "padding": padding_lines[-1]},
    )


def gapless_rows(
    pipe: Pipeline, raster: TimedRaster, word: Value, reach: int, target: Target
) -> Rows:
    """For frames that may start on any beat, so a beat's marks are stored with it.

    Two bits hold them: `frame_end`, which padding has too, and `line_end` unless it is padding.
    """
    m, marks = pipe.m, {name: pipe.at(mark, MERGE) for name, mark in raster.marks.items()}
    stored_frame_ends = pipe.signal("stored_frame_ends", reach)
    stored_line_ends = pipe.signal("stored_line_ends", reach)
    stored = Cat(stored_frame_ends, stored_line_ends, word)
    earlier = one_line_ago(pipe, raster.valid, raster.marks["lap_end"], stored, target)

    # Bit n is that of the beat n lines above. An empty memory is taken to hold padding.
    is_empty = marks["first_lap"]
    frame_ends = Cat(marks["frame_end"], Mux(is_empty, (1 << reach) - 1, earlier[:reach]))
    line_ends = Cat(
        marks["line_end"] & ~marks["padding"], Mux(is_empty, 0, earlier[reach : 2 * reach])
    )
    frame_ends, line_ends = pipe.named("frame_ends", frame_ends), pipe.named("line_ends", line_ends)

    # Bit n: a frame's end has passed the row n lines above, and has yet to reach the next.
    parted = pipe.signal("parted", reach)
    in_first_line = pipe.signal("in_first_line")
    with m.If(pipe.at(raster.valid, MERGE)):
        m.d.sync += [
            stored_frame_ends.eq(frame_ends),
            stored_line_ends.eq(line_ends),
            parted.eq(frame_ends[:-1] | (parted & ~frame_ends[1:])),
            in_first_line.eq(frame_ends[-1] | (in_first_line & ~line_ends[-1])),
        ]

    def merged(name: str, value: Value) -> Timed:
        return Timed(pipe.named(f"middle_{name}", value), f"middle_{name}", MERGE)

    of_middle = {
        "line_end": line_ends[-1] | frame_ends[-1],
        "first_line": in_first_line,
        "padding": frame_ends[-1] & ~line_ends[-1],
        "frame_end": frame_ends[-1],
    }
    return Rows(
        earlier[2 * reach :],
        beyond=[merged(f"beyond{n}", parted[-n:].any()) for n in range(1, reach + 1)],
        valid=raster.valid,
        marks=raster.marks | {name: merged(name, mark) for name, mark in of_middle.items()},
    )
