"""The hardware of `golden.borders`. A line here is any row of words: along the stream or across.

Positions count from the centre's beat, which has 0 to `lanes - 1`.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from operator import or_

from amaranth import Cat, Mux, Value

from ...golden.borders import CONSTANT, REFLECT, Border
from ...golden.frames import MAX_SIDE
from ..blocks.pipeline import Pipeline


def first_set(flags: Sequence[Value]) -> Value:
    """Of flags that stay high once one is, only the first."""
    return Cat(flag & ~before for before, flag in zip([Value.cast(0), *flags], flags, strict=False))


def before_start(
    border: Border, distance: int, line: Sequence[Value], is_last: Value, outside: Value
) -> Value:
    """The word that lies `distance` before the start of `line`.

    Bit n of `is_last` says that the line ends at n, and `outside` is the word of the fill.
    """
    if not border.folds:
        return outside if border.mode == CONSTANT else line[0]
    sources = [(is_last[end], border.folded(-distance, end + 1)) for end in range(distance)]
    sources.append((~is_last[:distance].any(), border.folded(-distance, MAX_SIDE)))
    return _chosen(dict(enumerate(line)), sources)


def folded_at_end(
    border: Border, position: int, line: Mapping[int, Value], is_last: Value, reach: int
) -> Value:
    """The word at `position`, or what is folded onto it if the line ends before.

    `line` must have its border before the start already, and then one fold is always enough.
    """
    ends = range(max(position - reach, 0), max(position, 0))
    sources = [(is_last[end], 2 * end + (border.mode == REFLECT) - position) for end in ends]
    sources.append((~is_last[ends.start : ends.stop].any(), position))
    return _chosen(line, sources) if ends else line[position]


def filled_at_end(
    pipe: Pipeline,
    name: str,
    border: Border,
    line: Sequence[Value],
    beyond: Sequence[Value],
    outside: Value,
    lanes: int = 1,
) -> list[Value]:
    """`line` with the last word, or the fill, in each beat n + 1 that is `beyond[n]` its end."""
    picks = list(line[:lanes])
    for position in range(lanes, len(line)):
        beat = position // lanes
        edge = outside if border.mode == CONSTANT else picks[beat * lanes - 1]
        pick = Mux(beyond[beat - 1], edge, line[position])
        picks.append(pipe.named(f"{name}_pick{position}", pick))
    return picks


def _chosen(line: Mapping[int, Value], sources: Iterable[tuple[Value, int]]) -> Value:
    """The word at the position whose flag is high. Just one is."""
    flags = defaultdict(list)
    for flag, position in sources:
        flags[position].append(flag)
    words = (line[at] & Cat(flags[at]).any().replicate(len(line[at])) for at in flags)
    chosen = reduce(or_, words)[: len(line[0])]
    return chosen.as_signed() if line[0].shape().signed else chosen
