"""Filters that go by the order of a window's samples: Loizou and Pattichis (2015), 4.2 and 4.7."""

from itertools import combinations
from operator import invert, le, sub

from amaranth import Mux, Value

from ...golden.filters.order import Kuwahara, Lecasort
from ..blocks.adders import at_most, count_ones
from ..blocks.band import mean_of_kept
from ..blocks.divider import constant_beside
from ..blocks.order import in_order, least_by
from ..blocks.pipeline import Pipeline, Timed
from ..stages.registry import kernel_for
from ..stages.window_component import KernelSettings
from ..window.window import Window


@kernel_for(Lecasort)
def lecasort_kernel(
    pipe: Pipeline, filter: Lecasort, window: Window, settings: KernelSettings
) -> Timed:
    """Each pair of distances is compared once, which gives every sample's rank."""
    others = window.samples()
    centre = others.pop(len(others) // 2)
    distances = [_distance(pipe, each, centre) for each in others]
    beaten_by: list[list[Timed]] = [[] for _ in others]
    for earlier, later in combinations(range(len(others)), 2):
        is_nearer = pipe.register("is_nearer", le, distances[earlier], distances[later])
        beaten_by[later].append(is_nearer)
        beaten_by[earlier].append(pipe.wire("is_farther", invert, is_nearer))
    ranks = [count_ones(pipe, "rank", pipe.join("nearer", each)) for each in beaten_by]
    near = [pipe.register("near", lambda rank: at_most(rank, filter.k - 2), each) for each in ranks]
    kept = pipe.join("kept", [constant_beside(1, near[0]), *near])
    return mean_of_kept(pipe, [centre, *others], kept, constant_beside(filter.k, kept))


def _distance(pipe: Pipeline, a: Timed, b: Timed) -> Timed:
    def size(rise: Value, fall: Value) -> Value:
        return Mux(rise[-1], fall[:-1], rise[:-1])

    return pipe.register(
        "distance", size, pipe.register("rise", sub, a, b), pipe.register("fall", sub, b, a)
    )


@kernel_for(Kuwahara)
def kuwahara_kernel(
    pipe: Pipeline, filter: Kuwahara, window: Window, settings: KernelSettings
) -> Timed:
    samples, entries = window.samples(), []
    for number, line in enumerate(filter.lines):
        with pipe.scope(f"line{number}"):
            ordered = in_order(pipe, [samples[place] for place in line])
            span = pipe.register("range", sub, ordered[-1], ordered[0], shape=filter.bits)
            entries.append((span, ordered[len(line) // 2]))
    return least_by(pipe, entries)[1]
