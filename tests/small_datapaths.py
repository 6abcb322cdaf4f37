"""Graphs that are small enough to check in every case."""

import random
from dataclasses import dataclass, replace
from fractions import Fraction
from types import SimpleNamespace

import pytest

from unspeckle import golden
from unspeckle.golden import Block, Formula, Size
from unspeckle.golden.datapath.building import graph_of
from unspeckle.golden.datapath.graph import ROUNDING_MODES
from unspeckle.sim.claims import verdicts
from unspeckle.sim.claims.cones import cone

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


STEPS = [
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
EXACT = {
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
            values.append(rng.choice(STEPS)(values[-1], rng.choice(values[:-1]), rng))
        chosen = (window.centre < 9).select(values[-1], values[-2])
        return (chosen << window.at(1, 1).minimum(seed % 2)) + window.at(-1, 0)

    graph = built(function, bits=4)
    for setting in graph.settings:
        object.__setattr__(setting, "is_rounded", True)
    return graph


@dataclass(frozen=True)
class Halving(Block):
    def limits(self, *operands):
        return 0, 127, 0

    def model(self, size, *words):
        return words[0] >> 1
