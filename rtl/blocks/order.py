"""Comparing and choosing among words, at one comparison to a cycle."""

from collections.abc import Callable, Sequence
from operator import lt

from amaranth import Mux, Value

from .pipeline import Pipeline, Timed


def extreme(pipe: Pipeline, samples: Sequence[Timed], beats: Callable[..., Value]) -> Timed:
    """The greatest if `beats` is `gt`, and the least if it is `lt`."""
    best = samples[0]
    for sample in samples[1:]:
        wins = pipe.register("wins", beats, sample, best)
        best = pipe.register("best", Mux, wins, sample, best)
    return best


def in_order(pipe: Pipeline, samples: Sequence[Timed]) -> list[Timed]:
    """Least first, by exchanging neighbours. It suits a few samples only."""
    ordered = list(samples)
    for turn in range(len(ordered)):
        for left in range(turn % 2, len(ordered) - 1, 2):
            a, b = ordered[left : left + 2]
            swaps = pipe.register("swaps", lt, b, a)
            ordered[left] = pipe.register("lesser", Mux, swaps, b, a)
            ordered[left + 1] = pipe.register("greater", Mux, swaps, a, b)
    return ordered


def least_by(pipe: Pipeline, entries: Sequence[tuple[Timed, Timed]]) -> tuple[Timed, Timed]:
    """The (key, value) whose key is least. Of equals, the first."""
    if len(entries) == 1:
        return entries[0]
    half = len(entries) // 2
    first, second = least_by(pipe, entries[:half]), least_by(pipe, entries[half:])
    wins = pipe.register("wins", lt, second[0], first[0])
    key, value = (
        pipe.register(name, Mux, wins, later, earlier)
        for name, earlier, later in zip(("key", "chosen"), first, second, strict=True)
    )
    return key, value
