"""Tries claims on the NumPy model: with corner and random cases, or with a solver's case."""

import random
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...golden.datapath.graph import Declared, Graph, Node
from ...golden.datapath.model import BrokenClaim, Model
from ...golden.frames import Array, Size
from .cones import cone, dependants, is_claim

_RANDOM_WINDOWS = 96
_CORNER_SETTINGS, _RANDOM_SETTINGS = 6, 12

#: For each setting, its words: one for a register, or one for each entry of a table.
SettingWords = dict[str, list[int]]


class Case(NamedTuple):
    """Samples, row by row, and the settings to go with them."""

    window: list[list[int]]
    settings: SettingWords


class Counterexample(NamedTuple):
    """A case on which the model gave this `word`, outside the range that `node` claims."""

    node: Node
    word: int
    case: Case


def replay(graph: Graph, case: Case) -> Counterexample | None:
    """The first claim that the case breaks. Its window may be a strip of several."""
    words = {name: np.array(each) for name, each in case.settings.items()}
    try:
        Model(graph, words)(np.array(case.window))
    except BrokenClaim as broken:
        read = {each.name: case.settings[each.name] for each in cone(graph, broken.node).settings}
        return Counterexample(broken.node, broken.word, Case(broken.window, read))
    return None


def counterexamples(graph: Graph) -> Iterator[Counterexample]:
    """Those that corner and seeded random cases find: one at most for each claim."""
    most = max((node.high for node in graph.nodes if node.operation == "sample"), default=0)
    strip = np.hstack(list(_windows(graph.size, most))).tolist()
    left = cone(graph, *filter(is_claim, graph.nodes))
    for settings in _settings(left.settings):
        while left.nodes and (found := replay(left, Case(strip, settings))):
            yield found
            # What follows a false claim is sized wrongly, and so cannot be run.
            spoilt = dependants(left, found.node)
            left = cone(left, *(n for n in left.nodes if is_claim(n) and n not in spoilt))


def _windows(size: Size, most: int) -> Iterator[Array]:
    shape, rng = (size.height, size.width), np.random.default_rng(0)
    order = np.arange(size.area).reshape(shape)
    # These give any part of the window every mix of black and white, where variances peak.
    for white in range(size.area + 1):
        yield most * (order < white)
    for centre, rest in ((most, 0), (0, most), (1, 0), (most - 1, most)):
        yield np.where(order == size.area // 2, centre, rest)
    for _ in range(_RANDOM_WINDOWS // 3):
        yield rng.integers(0, most, shape, endpoint=True)
        yield most * (rng.random(shape) < rng.random())
        noise = rng.normal(0, most ** rng.random(), shape)
        yield np.clip(rng.integers(most + 1) + noise, 0, most).astype(np.int64)


def _settings(declared: tuple[Declared, ...]) -> Iterator[SettingWords]:
    rng = random.Random(0)

    def any_word(setting: Declared) -> int:
        # Small words matter as much as large ones, and uniform draws would never give them.
        span = setting.high - setting.low
        return setting.low + (rng.randint(0, span) >> rng.randrange(span.bit_length() + 1))

    yield {each.name: [each.high] * each.entries for each in declared}
    if not declared:
        return
    yield {each.name: [each.low] * each.entries for each in declared}
    for _ in range(_CORNER_SETTINGS):
        yield {each.name: [rng.choice((each.low, each.high))] * each.entries for each in declared}
    for _ in range(_RANDOM_SETTINGS):
        yield {each.name: [any_word(each) for _ in range(each.entries)] for each in declared}
