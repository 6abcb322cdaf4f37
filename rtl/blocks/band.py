"""The mean of the samples that lie within a threshold of some level."""

from collections.abc import Sequence

from amaranth import Cat, Value

from .adders import add_all
from .divider import divide
from .pipeline import Pipeline, Timed


# The bounds are held negated, so that each comparison is just the carry of a sum.
def minus_low(level: Value, threshold: Value) -> Value:
    return threshold - level


def not_high(level: Value, threshold: Value) -> Value:
    return ~(level + threshold)


def within(pipe: Pipeline, name: str, bounds: Sequence[Timed], samples: Sequence[Timed]) -> Timed:
    """A bit for each sample. `bounds` are the results of `minus_low` and `not_high`."""

    def inside(x: Value, low: Value, high: Value) -> Value:
        reaches, passes = (pipe.named("versus_bound", x + bound[:-1])[-1] for bound in (low, high))
        return (reaches | ~low[-1]) & ~(passes & high[-1])

    def compared(low: Value, high: Value, *xs: Value) -> Value:
        return Cat(inside(x, low, high) for x in xs)

    return pipe.register(name, compared, *bounds, *samples)


def mean_of_kept(pipe: Pipeline, samples: Sequence[Timed], kept: Timed, count: Timed) -> Timed:
    """Rounded half up. `count` is the number of bits set in `kept`, and must not be 0."""
    terms = [
        pipe.register(f"term{tap}", pipe.primitives.masked, kept[tap], sample)
        for tap, sample in enumerate(samples)
    ]
    bits = len(samples[0])
    largest = len(samples) * ((1 << bits) - 1) + len(samples) // 2
    total = add_all(pipe, "total", [*terms, count[1:]], largest)
    with pipe.scope("mean"):
        return divide(pipe, total, count, bits)
