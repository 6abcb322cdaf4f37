"""The bound on a datapath's rounding error."""

import random
from fractions import Fraction

import numpy as np
import pytest

from small_datapaths import EXACT, Halving, broad, built, random_datapath
from unspeckle.golden.datapath import rounding_error as errors
from unspeckle.golden.datapath.model import Model
from unspeckle.sim.claims.encoding import Copy


def escapes(graph, seed, cases=25):
    """Whether the model, less exact rational arithmetic, ever leaves the bound."""
    bound, rng = errors.rounding_error(graph), random.Random(seed)
    for _ in range(cases * isinstance(bound, errors.Interval)):
        window = [[rng.choice((0, 15, rng.randrange(16))) for _ in range(3)] for _ in range(3)]
        word, known = rng.randrange(8), {}
        gain = word + Fraction(rng.randint(-4, 4), 8)

        def exact(copy, window=window, gain=gain, known=known):
            if copy.node.operation in ("sample", "register"):
                return gain if copy.node.detail else window[1 + copy.y][1 + copy.x]
            if copy not in known:
                known[copy] = EXACT[copy.node.operation](copy.node, *map(exact, copy.operands))
            return known[copy]

        fixed = int(Model(graph, {"gain": np.array([word])})(np.array(window)).item())
        if not bound.low <= fixed - exact(Copy(graph.result)) <= bound.high:
            return True
    return False


@pytest.mark.parametrize("seeds", [range(30), pytest.param(range(30, 800), marks=broad)])
def test_the_error_bound_holds_against_exact_arithmetic(seeds):
    graphs = {seed: random_datapath(seed) for seed in seeds}
    bounded = [isinstance(errors.rounding_error(each), errors.Interval) for each in graphs.values()]
    assert sum(bounded) > 0.8 * len(seeds)
    assert [seed for seed, graph in graphs.items() if escapes(graph, seed)] == []


def test_a_bound_that_is_too_small_is_caught(monkeypatch):
    monkeypatch.setattr(errors, "_REMAINDER", errors.Interval.holding(Fraction(-1, 4), 0))
    assert any(escapes(random_datapath(seed), seed) for seed in range(30))


@pytest.mark.parametrize(
    ("use", "reason"),
    [
        (lambda value: value < 9, "compares"),
        (lambda value: value.look_up(range(256)), "indexes a table"),
        (lambda value: value.wrap(3), "may wrap"),
        (lambda value: value.field(2, 6), "bit field"),
        (Halving(), "block"),
    ],
)
def test_a_step_on_an_inexact_value_has_no_bound(use, reason):
    inexact = built(lambda window, _: use((window.centre >> 1).round(0)) + 1)
    assert reason in errors.rounding_error(inexact).reason
    exact = built(lambda window, _: use(window.centre) + 1)
    assert errors.rounding_error(exact) == errors.Interval.holding(0)
