"""A window stage whose fixed-point arithmetic is written once."""

import re
from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..arithmetic.formula import Formula
from ..datapath.building import graph_of
from ..datapath.graph import ROUNDING_MODES, Declared, Graph, Level, Node
from ..datapath.model import Model, Words
from ..datapath.settings import Settings
from ..datapath.values import Fixed
from ..datapath.window import FixedWindow
from ..frames import Array
from ..support.errors import InputError
from .declarations import Internal, Setting
from .parameters import Domain, Parameter, parameter
from .stage import Stage, WindowStage

ROUNDING = "rounding"
_MOST_FRACTION = 64
_POINT = re.compile(rf"(\w+)(?::(-?\d+))?(?::({'|'.join(ROUNDING_MODES)}))?")


@dataclass(frozen=True)
class Roundings(Domain):
    """For some rounding points: a name, and other fraction bits, another mode, or both."""

    def __str__(self) -> str:
        return "NAME:FRACTION:MODE joined by /, such as gap:-2/move:down; see `unspeckle ranges`"

    def read(self, value: Any) -> tuple[tuple[str, int | None, str | None], ...]:
        text = value if isinstance(value, str) else self.write(value)
        points = []
        for part in text.split("/"):
            found = _POINT.fullmatch(part)
            if not found or found.lastindex == 1 or abs(int(found[2] or 0)) > _MOST_FRACTION:
                raise ValueError
            points.append((found[1], int(found[2]) if found[2] else None, found[3]))
        if len({name for name, *_ in points}) < len(points):
            raise ValueError
        return tuple(sorted(points, key=lambda point: point[0]))

    def write(self, value: Any) -> str:
        return "/".join(":".join(str(part) for part in each if part is not None) for each in value)


@dataclass(frozen=True, kw_only=True)
class DatapathStage(WindowStage):
    """A `WindowStage` that gives a `datapath`, and needs no HDL.

    A subclass gives `footprint`, `reference_strip` and `datapath`. From the datapath come its
    bit-true model, its kernel, its registers and tables, and the signals that `explore` reports.
    The key `rounding` comes with this class.
    """

    rounding: Any = parameter(None, Roundings(), "other fraction bits or modes for rounding points")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.rounding:
            _ = self._graph  # So that a name which is no rounding point is refused at once.

    def __getstate__(self) -> dict[str, Any]:
        """A graph is too deep to pickle, and quick to make again."""
        made_again = ("_graph", "_model", "_settings")
        return {key: value for key, value in vars(self).items() if key not in made_again}

    @classmethod
    def parameters(cls) -> list[Parameter]:
        """Its declared parameters, with `rounding` last."""
        return sorted(super().parameters(), key=lambda each: each.name == ROUNDING)

    @abstractmethod
    def datapath(self, window: FixedWindow, settings: Settings) -> Fixed:
        """The output sample, from the `window` of input samples and the run-time `settings`.

        It runs once, to describe the arithmetic. So it may read any parameter from `self` but a
        run-time one, which must come through `settings`.
        """

    @property
    def _steps_per_cycle(self) -> int:
        """The operations that its kernel may do between two registers."""
        return 1

    @cached_property
    def _graph(self) -> Graph:
        overrides = {name: (fraction, mode) for name, fraction, mode in self.rounding or ()}
        # An `IteratedStage` has the footprint of all its passes, and the datapath of one.
        return graph_of(self, self.stages[0].footprint, overrides)

    @property
    def _datapaths(self) -> tuple[Graph, ...]:
        return (self._graph,)

    @cached_property
    def _model(self) -> Model:
        return Model(self._graph, signed_words(self, self._graph))

    def fixed_strip(self, strip: Array) -> Array:
        return self._model(strip)

    def settings(self) -> tuple[Setting, ...]:
        return self._settings

    @cached_property
    def _settings(self) -> tuple[Setting, ...]:
        return settings_of(self, self._graph)

    def internals(self, strip: Array) -> list[Internal]:
        """Each variable of the datapath that depends on a pixel."""
        found: dict[str, list[tuple[Node, Array]]] = {}
        for node, words in self._model.signals(strip):
            if node.is_named and node.level != Level.STATIC:
                found.setdefault(node.group, []).append((node, np.ravel(words)))
        return [self._internal(group, members) for group, members in found.items()]

    def _internal(self, group: str, members: list[tuple[Node, Array]]) -> Internal:
        nodes, words = zip(*members, strict=True)
        low, high = min(node.low for node in nodes), max(node.high for node in nodes)
        values, saturated = np.concatenate(words), None
        if nodes[0].operation == "saturate":
            saturated = (values == high) | (values == low)
        elif nodes[0].operation == "share" or getattr(nodes[0].detail, "saturates", False):
            saturated = values == high
        return Internal(
            group, values, high, self._word_lengths.get(group, ()), saturated, least=low
        )

    @cached_property
    def _word_lengths(self) -> dict[str, tuple[str, ...]]:
        """For each variable, the word lengths and rounding points that first take effect in it."""
        found: dict[str, tuple[str, ...]] = {}
        for key in (each.name for each in self.parameters() if each.word_length):
            for group in _first_changed(self._graph, self._with_another(key)):
                found[group] = (*found.get(group, ()), key)
        for point in self._graph.rounding_points:
            group = point.nodes[0].group
            found[group] = (*found.get(group, ()), point.name)
        return found

    def _with_another(self, word_length: str) -> Graph:
        """Its graph with the cheapest other value that works."""
        for value in self.useful_values(word_length):
            if value != getattr(self, word_length):
                try:
                    return self.replace(**{word_length: value})._graph
                except InputError:
                    continue
        return self._graph


def settings_of(stage: Stage, graph: Graph) -> tuple[Setting, ...]:
    """Those that a graph declares, with the words for the parameters of `stage`."""

    def unsigned(each: Declared) -> Formula:
        return each.word % (1 << each.bits) if each.low < 0 else each.word

    return tuple(Setting.of(stage, e.name, e.bits, unsigned(e), e.doc) for e in graph.settings)


def signed_words(stage: Stage, graph: Graph) -> Words:
    """They come from `stage.settings`, which a subclass may override."""
    words = {each.name: np.array(each.words) for each in stage.settings()}
    for each in graph.settings:
        if each.low < 0:
            words[each.name] -= (words[each.name] >> (each.bits - 1)) << each.bits
    return words


def graph(stage: DatapathStage) -> Graph:
    """What its datapath describes."""
    return stage._graph


def model(stage: DatapathStage) -> Model:
    """Its bit-true model, which can give every signal."""
    return stage._model


def _first_changed(graph: Graph, other: Graph) -> list[str]:
    """The variables that are made otherwise in the `other`, though none that they come from is."""

    def make_up(node: Node) -> tuple[Any, ...]:
        parts = (each for each in node.operands if not each.is_named or each.level == Level.STATIC)
        block = node.detail if node.operation == "block" else None
        return node.low, node.high, node.fraction, block, *(make_up(each) for each in parts)

    def differs(node: Node) -> bool:
        return node.name not in others or make_up(node) != make_up(others[node.name])

    others = {node.name: node for node in other.nodes}
    affected: set[Node] = set()
    first = []
    for node in graph.nodes:
        if affected.intersection(node.operands):
            affected.add(node)
        elif node.is_named and node.level != Level.STATIC and differs(node):
            affected.add(node)
            first.append(node.group)
    return list(dict.fromkeys(first))
