"""Claims are proved or refuted, and neither verdict can come from a wrong formula."""

import json
import random
import sys
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import z3

from unspeckle import golden
from unspeckle.golden import Block, Fixed, Formula, Size
from unspeckle.golden.datapath import rounding_error as errors
from unspeckle.golden.datapath.building import graph_of
from unspeckle.golden.datapath.graph import ROUNDING_MODES, Level
from unspeckle.golden.datapath.model import _OPERATIONS, Model
from unspeckle.sim import find_ranges
from unspeckle.sim.claims import lemmas, verdicts
from unspeckle.sim.claims.cones import cone
from unspeckle.sim.claims.encoding import Copy, Encoding
from unspeckle.sim.claims.solver import solve
from unspeckle.sim.claims.splitting import holds_in_each_case
from unspeckle.sim.claims.trials import replay

BILATERAL = Path(__file__).parents[2] / "examples" / "bilateral.py"
SMALL = Size(3, 3)
broad = pytest.mark.broad


def built(function, size=SMALL, bits=8):
    """The graph of any function of a window and settings, up to the value that it returns."""
    results = []

    def datapath(window, settings):
        results.append(function(window, settings))
        return (results[0] + window.centre).wrap(bits).field(0, bits)

    stage = SimpleNamespace(bits=bits, output_format=golden.SampleFormat(bits), datapath=datapath)
    whole = graph_of(stage, size, {})
    return replace(cone(whole, results[0]._node), rounding_points=whole.rounding_points)


def bases(graph, timeout=5):
    found = verdicts.check_claims(graph, timeout)
    return [found[node].basis for node in graph.nodes if node in found]


def register(settings, name="gain", bits=4):
    return settings.register(name, Formula.parameter(name), bits=bits)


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


@dataclass(frozen=True)
class Halving(Block):
    def limits(self, *operands):
        return 0, 127, 0

    def model(self, size, *words):
        return words[0] >> 1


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


# The rounding error

_STEPS = [
    lambda a, b, rng: a + b,
    lambda a, b, rng: a - b,
    lambda a, b, rng: a * b,
    lambda a, b, rng: abs(a),
    lambda a, b, rng: a.minimum(b),
    lambda a, b, rng: a.maximum(b),
    lambda a, b, rng: a.saturate(3, signed=True),
    lambda a, b, rng: (a >> 2).round(a.fraction, rng.choice(ROUNDING_MODES)),
    lambda a, b, rng: a.divided_by(abs(b) + 2, rng.randint(-1, 3)),
    lambda a, b, rng: abs(a).share_of(abs(b) + rng.choice((0, 9)), 3),
]
_EXACT = {
    "add": lambda _, *terms: sum(terms),
    "subtract": lambda _, a, b: a - b,
    "multiply": lambda _, a, b: a * b,
    "absolute": lambda _, a: abs(a),
    "minimum": lambda _, a, b: min(a, b),
    "maximum": lambda _, a, b: max(a, b),
    "saturate": lambda node, a: min(max(a, node.detail[0]), node.detail[1]),
    "scale": lambda node, a: a * 2**node.detail,
    "shift": lambda _, a, places: a * 2**places,
    "round": lambda node, a: Fraction(a, 2 ** node.detail[0]),
    "divide": lambda node, a, b: Fraction(a * 2**node.detail, b),
    "share": lambda node, a, b: (
        (1 if a >= b else Fraction(a, b) if a > 0 else 0) * 2**node.fraction
    ),
    "select": lambda _, flag, a, b: a if flag else b,
    "less": lambda _, a, b: a < b,
    "constant": lambda node: node.low,
    "row": lambda _, a: a,
    "tap": lambda _, a: a,
}


def random_datapath(seed):
    rng = random.Random(seed)

    def function(window, settings):
        gain = register(settings, bits=3)
        values = [window.centre, window.at(1, 0) - 6, window.at(0, 1) + (gain >> 2)]
        for _ in range(5):
            values.append(rng.choice(_STEPS)(values[-1], rng.choice(values[:-1]), rng))
        chosen = (window.centre < 9).select(values[-1], values[-2])
        return (chosen << window.at(1, 1).minimum(seed % 2)) + window.at(-1, 0)

    graph = built(function, bits=4)
    for setting in graph.settings:
        object.__setattr__(setting, "is_rounded", True)
    return graph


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
                known[copy] = _EXACT[copy.node.operation](copy.node, *map(exact, copy.operands))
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
                values.append(rng.choice(_STEPS)(values[-1], rng.choice(values[:-1]), rng))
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


# The command


def test_the_command(cli):
    status, out, text = cli("ranges", "bilateral+exchange", "--plugin", BILATERAL, "--json")
    data = json.loads(out)
    assert (status, data["passed"]) == (0, True) and data["provenance"]
    (claim,) = (each for each in data["signals"] if each["basis"] != "derived")
    assert (claim["low"], claim["high"], claim["basis"]) == (-255, 255, "proved")
    assert "within" in BILATERAL.read_text().splitlines()[claim["line"] - 1]
    names = [each["name"] for each in data["signals"]]
    assert len(names) == len(set(names)) < 30
    assert data["stages"][0]["rounding_error"]["high"] >= 0.5
    assert not data["stages"][1]["has_datapath"] and "has no datapath" in text
    rounding = text.partition("rounding points: ")[2].split()[0]
    assert cli("ranges", f"bilateral:{rounding}", "--plugin", BILATERAL)[0] == 0


@pytest.mark.parametrize("most", [9, 200])
def test_a_false_claim_fails_the_command_even_as_the_plugin_loads(cli, most):
    source = BILATERAL.read_text()
    assert "within(-top, top)" in source
    Path("wrong.py").write_text(source.replace("within(-top, top)", f"within(-top, {most})"))
    status, out, err = cli("ranges", "bilateral", "--plugin", "wrong.py")
    assert status == 1 and f"claimed to be within -255 and {most}" in out + err


@pytest.mark.parametrize("words", [["nope"], ["lee", "--timeout", "0"], ["lee", "--bits", "99"]])
def test_bad_input(cli, words):
    status, _, err = cli("ranges", *words)
    assert status == 2 and err.startswith("unspeckle: error:")
