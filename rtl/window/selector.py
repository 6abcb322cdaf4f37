"""The weighted median, one bit at a time from the top.

The top bit of the median is a weighted vote of the samples' top bits. A sample that loses a vote
is known to lie above or below the median, so it repeats its losing bit in all later votes. Each
vote needs one bit plane of the window, so cost grows linearly with the window's area.
"""

from collections.abc import Callable, Mapping, Sequence
from itertools import groupby
from math import gcd

from amaranth import Cat, Value

from ...golden.arithmetic.positions import Offset
from ..blocks.heap import exceeds
from ..blocks.pipeline import Pipeline, Timed
from ..blocks.weighted_vote import NEXT_VOTE_LUTS
from .window import Window

#: From one bit per position to whether the ones hold more than half of the weight.
Vote = Callable[[Timed], Timed]


def select(
    pipe: Pipeline,
    window: Window,
    positions: Sequence[Offset],
    vote: Vote,
    start: int = 0,
    present: Timed | None = None,
) -> Timed:
    """The median of the samples at `positions`. The first vote opens at cycle `start`.

    Samples whose bit in `present` is low vote 0 and 1 by turns, so adjacent pairs cancel.
    """
    width, height = window.size

    def plane(bit: int, cycle: int) -> Timed:
        column = pipe.join("column", [row[bit] for row in window.column])
        return pipe.wire(
            "plane",
            lambda *taps: Cat(taps[x + width // 2][y + height // 2] for x, y in positions),
            *window.taps("column", column, ready_at=cycle),
        )

    def agree(won: Value, votes: Value, *running: Value) -> Value:
        same = votes ^ (~won).replicate(len(votes))
        return same & running[0] if running else same

    def winner_of(votes: Timed) -> Timed:
        # If a register is needed near here, it costs least on this one bit.
        return pipe.settled(vote(votes), NEXT_VOTE_LUTS)

    top = len(window.column[0]) - 1
    with pipe.scope(f"bit{top}"):
        votes = plane(top, start)
        running = [] if present is None else [present]
        if running:
            by_turns = Cat(n % 2 for n in range(len(positions)))
            votes = pipe.wire(
                "votes", lambda on, new: (on & new) | (~on & by_turns), *running, votes
            )
        level = winner = winner_of(votes)
    for bit in reversed(range(top)):
        with pipe.scope(f"bit{bit}"):
            stays = pipe.wire("stays", agree, winner, votes, *running)
            votes = pipe.wire(
                "votes",
                lambda stay, new, old: (stay & new) | (~stay & old),
                stays,
                plane(bit, stays.cycle),
                votes,
            )
            running = [stays]
            winner = winner_of(votes)
            level = pipe.join("level", [winner, level])
    return level


def majority(pipe: Pipeline, bits: Timed) -> Timed:
    """Whether more than half of the bits are set."""
    return exceeds(pipe, [(1, bits)], len(bits) // 2)


def select_with_constants(
    pipe: Pipeline, window: Window, weights: Mapping[Offset, int], most_above: int | None = None
) -> Timed:
    """The weighted median for weights that are fixed when the core is generated.

    For another rank, give the most weight that may lie above the result.
    """
    most_above = sum(weights.values()) // 2 if most_above is None else most_above
    unit = gcd(*weights.values())
    positions = sorted((at for at in weights if weights[at]), key=weights.__getitem__)
    scaled = [weights[at] // unit for at in positions]

    def vote(bits: Timed) -> Timed:
        bits = pipe.buffered(bits)
        groups = [
            (weight, bits[scaled.index(weight) :][: len(list(run))])
            for weight, run in groupby(scaled)
        ]
        return exceeds(pipe, groups, most_above // unit)

    return select(pipe, window, positions, vote)
