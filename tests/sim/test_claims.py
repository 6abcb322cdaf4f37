"""The proofs of the ranges that a datapath claims."""

import random
import sys
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
import z3

from small_datapaths import STEPS, Halving, bases, broad, built, register
from unspeckle import golden
from unspeckle.golden import Fixed, Size
from unspeckle.golden.datapath.graph import ROUNDING_MODES, Level
from unspeckle.golden.datapath.model import _OPERATIONS, Model
from unspeckle.sim import find_ranges
from unspeckle.sim.claims import lemmas, verdicts
from unspeckle.sim.claims.encoding import Encoding
from unspeckle.sim.claims.solver import solve
from unspeckle.sim.claims.splitting import holds_in_each_case
from unspeckle.sim.claims.trials import replay

# Lemmas


def test_the_lemmas_on_products_and_choices_hold_in_every_small_case():
    limits = [(low, high) for low in range(-2, 3) for high in range(low, 3)]
    for first, second in product(limits, repeat=2):
        for a, b in product(range(first[0], first[1] + 1), range(second[0], second[1] + 1)):
            assert all(lemmas.of_product(a * b, a, first, b, second))
            assert all(
                lemmas.of_choice(a, 1, first, second) + lemmas.of_choice(b, 0, first, second)
            )
    assert not all(lemmas.of_product(5, 2, (0, 2), 2, (0, 3)))
    assert not all(lemmas.of_choice(1, 0, (0, 3), (0, 0)))


@pytest.mark.parametrize("limits", [(0, 1), (0, 4), (2, 5), (-2, 2), (-4, -1)])
def test_the_lemmas_on_moments_hold_in_every_small_case_and_are_tight(limits):
    for count in range(1, 6):
        for values in product(range(limits[0], limits[1] + 1), repeat=count):
            total, squares = sum(values), sum(each**2 for each in values)
            assert all(lemmas.of_moments(count, limits, total, total**2, squares))
            if set(values) <= set(limits):
                assert not all(lemmas.of_moments(count, limits, total, total**2, squares + 1))


# The encoding


def every_operation(window, settings):
    a, b, gain = window.centre - 5, window.at(1, -1) - window.at(0, 1), register(settings)
    small, flag, other = window.at(-1, 0).field(1, 2), a < b, window.at(1, 1) == gain
    entry = settings.look_up("table", b.saturate(3, signed=True), lambda at: at, bits=5)
    roundings = [(b * 3 >> 2).round(0, mode) for mode in ROUNDING_MODES]
    return Fixed.sum(
        [
            *(a * b, abs(b), b << small, a.minimum(b), a.maximum(b), b.wrap(2, signed=True)),
            *(flag & other, flag | other, ~flag, flag.select(a, b), entry, *roundings),
            *(b.divided_by(gain + 1, 2), b.divided_by(small + 1, -1), gain.share_of(abs(b), 3)),
            *(small.look_up([3, -1, 4, 1]), window.median({(0, 0): 3, (1, 0): 2, (-1, 1): 2})),
            *(window.rank(2), window.max(), window.sum() * window.sum(), (window * window).sum()),
        ]
    )


def disagreements(graph, seed):
    """With the inputs pinned, the model's words must be a solution, and the only one."""
    rng, formula = random.Random(seed), Encoding(graph)
    window = np.array([[rng.randrange(16) for _ in range(3)] for _ in range(3)])
    words = {
        each.name: np.array([rng.randint(each.low, each.high) for _ in range(each.entries)])
        for each in graph.settings
    }
    values = {node: np.atleast_2d(each) for node, each in Model(graph, words).signals(window)}
    solver, wrong = z3.SimpleSolver(ctx=formula.context), []
    solver.add(*formula.linear, *formula.exact)
    for (node, x, y), term in formula.terms.items():
        rows, columns = values[node].shape
        word = int(values[node][rows // 2 + y, columns // 2 + x])
        if node.operation in ("sample", "register", "look_up"):
            solver.add(term == word)
            continue
        wrong.append(term != word)
        if node.level == Level.PIXEL:
            wrong += [z3.Not(formula.at_least(node, word)), formula.at_least(node, word + 1)]
    if solver.check() != z3.sat:
        return "no solution"
    found = formula.case(solver.model())
    again = Model(graph, {name: np.array(each) for name, each in found.settings.items()})
    assert again(np.array(found.window)) == values[graph.result]
    return "" if solver.check(z3.Or(wrong)) == z3.unsat else "another solution"


@pytest.mark.parametrize("seeds", [range(6), pytest.param(range(6, 150), marks=broad)])
def test_the_encoding_agrees_with_the_model_on_every_operation(seeds):
    graph = built(every_operation, bits=4)
    assert {node.operation for node in graph.nodes} >= {*_OPERATIONS, "select", "rom", "look_up"}
    assert [seed for seed in seeds if disagreements(graph, seed)] == []


def test_a_wrong_encoding_or_lemma_is_caught(monkeypatch):
    graph = built(every_operation, bits=4)
    with monkeypatch.context() as patch:
        patch.setattr(Encoding, "_rounded", lambda self, *_: self._variable())
        assert disagreements(graph, 0) == "another solution"
    monkeypatch.setattr(lemmas, "of_product", lambda product, *_: [product <= 0])
    assert disagreements(graph, 0) == "no solution"


# Claims


def spread(side, bits, view, less=0):
    def function(window, _):
        views = {"field": window.field(2, bits - 2), "block": window.only(window.positions[:6])}
        w = views.get(view, window)
        n, most = w.count, int(w.at(*w.positions[0]).high)
        return (n * (w * w).sum() - w.sum() * w.sum()).within(0, n * n // 4 * most**2 - less)

    return built(function, Size(side, side), bits)


@pytest.mark.parametrize("view", ["whole", "field", "block"])
@pytest.mark.parametrize(
    ("side", "bits"),
    [(3, 8), *(pytest.param(*at, marks=broad) for at in product(range(5, 12, 2), (8, 12, 16)))],
)
def test_a_variance_is_proved_and_one_less_is_refuted(side, bits, view):
    assert bases(spread(side, bits, view)) == ["proved"]
    graph = spread(side, bits, view, less=1)
    (verdict,) = verdicts.check_claims(graph, 5).values()
    assert verdict.basis == "false"
    assert replay(graph, verdict.counterexample.case).word == graph.result.high + 1
    assert solve(graph, 0.05) is not True


@pytest.mark.parametrize(("most", "basis"), [(255, "proved"), (254, "false")])
def test_the_mean_of_kept_samples(most, basis):
    def function(window, settings):
        reach = register(settings)
        kept = (window >= window.centre - reach) & (window <= window.centre + reach)
        total, count = kept.select(window, 0).sum(), kept.sum().within(1, 9)
        return total.divided_by(count, 1).round(0).within(0, most)

    graph = built(function)
    assert bases(graph) == ["proved", basis]
    assert (solve(graph, 1) is True) == (basis == "proved")


def needle(window, settings):
    """It is 1 in too few cases for trials to find."""
    entry = settings.look_up("table", window.at(1, 0) - 200, lambda at: at, bits=12)
    return (window.centre * register(settings, bits=10) == 211 * 997) & (entry == 1234)


def test_the_solver_finds_what_trials_miss():
    graph = built(lambda *inputs: (needle(*inputs) + inputs[0].at(0, 1)).within(0, 255))
    assert list(verdicts.counterexamples(graph)) == []
    window, settings = verdicts.check_claims(graph, 5)[graph.result].counterexample.case
    assert (window[1][1], window[2][1], settings["gain"]) == (211, 255, [997])
    assert settings["table"][window[1][2] - 200] == 1234
    assert bases(graph, timeout=1e-9) == ["tested"]


@pytest.mark.parametrize("excess", [0, 1])
def test_weights_from_constant_tables(excess):
    def function(window, _):
        index, rest = window.at(1, 1), [256 - at + excess * (at == 77) for at in range(256)]
        mean = index.look_up(range(256), 8) * window.centre + index.look_up(rest, 8) * window.at(
            1, 0
        )
        return mean.round(4).within(0, 255)

    assert holds_in_each_case(built(function)) == (not excess)
    assert bases(built(function)) == ["false" if excess else "proved"]


def test_only_proved_claims_are_built_on():
    def after_block(window, _):
        half = Halving()(window.centre)
        return (half - half.minimum(9)).within(0, 127)

    def after_false(window, _):
        first = (window.centre - window.at(1, 0)).within(0, 255)
        return (first - first.minimum(9)).within(0, 255)

    assert bases(built(after_block)) == ["tested", "tested"]
    assert bases(built(after_false)) == ["false", "unchecked"]


def test_without_z3_claims_are_tested(monkeypatch, caplog):
    monkeypatch.setitem(sys.modules, "z3", None)
    assert bases(spread(3, 8, "whole")) == ["tested"]
    assert bases(spread(3, 8, "whole", less=1)) == ["false"]
    assert "pip install z3-solver" in caplog.text


@broad
@pytest.mark.parametrize("name", golden.FILTERS)
def test_every_claim_of_a_built_in_filter_is_proved(name):
    signals = find_ranges(golden.parse_filter(name, bits=8)).signals
    assert [each for each in signals if each.basis not in ("derived", "proved")] == []


# Verdicts against every case


@pytest.mark.parametrize("seeds", [range(5), pytest.param(range(5, 150), marks=broad)])
def test_no_claim_is_proved_that_some_case_breaks(seeds):
    every_pair = np.array([[word for pair in product(range(16), repeat=2) for word in pair]])
    proved = 0
    for seed in seeds:
        rng = random.Random(seed)

        def function(window, _, rng=rng):
            a, b = window.centre, window.at(1, 0)
            values = [b - 6, *(a.look_up([rng.randint(-9, 9) for _ in range(16)]) for _ in "12")]
            for _ in range(3):
                values.append(rng.choice(STEPS)(values[-1], rng.choice(values[:-1]), rng))
            return values[-1] - values[1] * b

        graph = built(function, Size(3, 1), bits=4)
        words, end = Model(graph, {})(np.tile(every_pair, 2)), graph.result
        low, high = int(words.min()), int(words.max())
        for limits in ((low, high), (low + 1, high), (low, high - 1)):
            claim = replace(end, low=limits[0], high=limits[1], derived=(end.low, end.high))
            claimed = replace(graph, nodes=(*graph.nodes[:-1], claim))
            answers = holds_in_each_case(claimed), solve(claimed, 0.2)
            if limits == (low, high):
                assert all(isinstance(each, bool) for each in answers)
                proved += any(answers)
            else:
                assert not any(each is True for each in answers)
    assert proved > len(seeds) / 2
