"""The stored lines above a beat, and where the top and bottom of the frame lie among them."""

from dataclasses import dataclass

from amaranth import Cat, Value

from ..blocks.pipeline import Pipeline, Timed
from ..design.target import Target
from .line_delay import MERGE, one_line_ago
from .stored_marks import BITS_PER_ROW, stored_marks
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
    """For frames that may start on any beat, so that each beat's marks are stored with it."""
    mark_bits = reach * BITS_PER_ROW
    to_store = pipe.signal("stored_marks", mark_bits)
    earlier = one_line_ago(pipe, raster.valid, raster.marks["lap_end"], Cat(to_store, word), target)

    valid, marks = pipe.at(raster.valid, MERGE), raster.marks
    newest = {name: pipe.at(mark, MERGE) for name, mark in marks.items()}
    stored = stored_marks(pipe, valid, newest, earlier[:mark_bits])
    with pipe.m.If(valid):
        pipe.m.d.sync += to_store.eq(stored.word)

    def merged(name: str, value: Value) -> Timed:
        return Timed(pipe.named(f"middle_{name}", value), f"middle_{name}", MERGE)

    return Rows(
        earlier[mark_bits:],
        beyond=[merged(f"beyond{n}", stored.parted[-n:].any()) for n in range(1, reach + 1)],
        valid=raster.valid,
        marks=marks | {name: merged(name, mark) for name, mark in stored.oldest.items()},
    )
