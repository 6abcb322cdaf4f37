"""The range of each signal of a filter's datapaths, and what each range rests on."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from ..golden import DatapathStage, Filter, InputError
from ..golden.datapath.graph import Graph, Node
from ..golden.datapath.rounding_error import NoBound, rounding_error
from ..golden.filters.datapath_stage import graph
from .claims.cones import is_claim
from .claims.trials import Counterexample
from .claims.verdicts import BASES, DERIVED, Verdict, check_claims

DEFAULT_TIMEOUT = 10.0


@dataclass(frozen=True)
class SignalRange:
    """One signal of a datapath, or all its copies at the positions of a window.

    Attributes:
        stage: Its stage's place in the filter, from 0.
        low, high: The real values, and not the words.
        bits, fraction: The width of its word, and how many bits follow the binary point.
        file, line: The source that made it.
        basis: "derived" by interval arithmetic, or for a claim "proved", "tested" or "false". A
            claim that rests on a false one is "unchecked".
        reason: Why a claim is only tested, or unchecked.
        is_named, is_rounding: Whether a variable holds it, and whether it is a rounding point.
    """

    stage: int
    name: str
    low: float
    high: float
    bits: int
    fraction: int
    file: str
    line: int
    basis: str
    reason: str
    copies: int
    is_named: bool
    is_rounding: bool


@dataclass(frozen=True)
class RangesResult:
    """What `find_ranges` found. Each entry of each list gives its `stage`, from 0.

    Attributes:
        stages: Each one's `filter` and `has_datapath`. `rounding_error` has the `low` and `high`
            of its output less that of exact arithmetic, in levels. Where there is no such bound
            it is None, and `no_bound` says why.
        rounding_points: Each one's `name`, `fraction` and `mode`, as the key `rounding` has them.
        false_claims: Each one's `name`, `file`, `line`, `low` and `high`, with the `value` that it
            has on a `window` of samples under the words of some `settings`.
    """

    stages: list[dict[str, Any]] = field(default_factory=list)
    signals: list[SignalRange] = field(default_factory=list)
    rounding_points: list[dict[str, Any]] = field(default_factory=list)
    false_claims: list[dict[str, Any]] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        """Whether no claim was found to be false."""
        return not self.false_claims


def find_ranges(filter: Filter, *, timeout: float = DEFAULT_TIMEOUT) -> RangesResult:
    """List the signals of each stage's datapath, prove its claims, and bound its rounding error.

    The result holds for every value of the run-time parameters, so `speckle` may be "auto".

    Args:
        timeout: About how many seconds the solver may spend on each claim.
    """
    if not 0 < timeout < math.inf:
        raise InputError(f"the timeout is a number of seconds above 0, not {timeout:g}")
    result = RangesResult()
    # The passes of an iterated filter are equal, and need proving only once.
    checked: dict[Filter, tuple[Graph, dict[Node, Verdict]]] = {}
    for index, stage in enumerate(filter.stages):
        entry = {"stage": index, "filter": stage.spelled()}
        entry["has_datapath"] = bool(stage._datapaths)
        if not isinstance(stage, DatapathStage):
            reason = "its datapaths steer each other" if stage._datapaths else "it has no datapath"
            result.stages.append(entry | _no_bound(reason))
            result.signals.extend(_signals_of_circuits(index, stage._datapaths))
            continue
        if stage not in checked:
            checked[stage] = graph(stage), check_claims(graph(stage), timeout)
        datapath, verdicts = checked[stage]
        # One copy of a claim is enough to show that it is false.
        found = (each.counterexample for each in verdicts.values() if each.counterexample)
        broken = {(each.node.group, each.node.place): each for each in found}.values()
        bound = _no_bound("a claim is false") if broken else _bound(datapath)
        result.stages.append(entry | bound)
        result.signals.extend(_signals(index, datapath, verdicts))
        result.false_claims.extend(_false_claim(index, each) for each in broken)
        result.rounding_points.extend(
            {"stage": index, "name": point.name, "fraction": point.fraction, "mode": point.mode}
            for point in datapath.rounding_points
        )
    return result


def _bound(datapath: Graph) -> dict[str, Any]:
    error = rounding_error(datapath)
    if isinstance(error, NoBound):
        file, line = error.node.place
        return _no_bound(f"{error.node.group} ({Path(file).name}:{line}) {error.reason}")
    return {"rounding_error": {"low": float(error.low), "high": float(error.high)}, "no_bound": ""}


def _no_bound(reason: str) -> dict[str, Any]:
    return {"rounding_error": None, "no_bound": reason}


def _signals_of_circuits(stage: int, circuits: Sequence[Graph]) -> Iterator[SignalRange]:
    """They claim nothing, so every range is derived. Each name starts with its part's number."""
    for number, circuit in enumerate(circuits):
        for signal in _signals(stage, circuit, {}):
            yield replace(signal, name=f"part{number}_{signal.name}")


def _signals(stage: int, datapath: Graph, verdicts: dict[Node, Verdict]) -> Iterator[SignalRange]:
    roundings = {node for point in datapath.rounding_points for node in point.nodes}
    alike: dict[Any, list[Node]] = {}
    for node in filter(_is_listed, datapath.nodes):
        # The unnamed parts of one expression share a group, but not their operands.
        sources = () if node.is_named else tuple(each.group for each in node.operands)
        key = node.group, node.place, node.fraction, is_claim(node), sources
        alike.setdefault(key, []).append(node)
    groups = set()
    for nodes in alike.values():
        first = nodes[0]
        found = (verdicts.get(node, Verdict(DERIVED)) for node in nodes)
        weakest = min(found, key=lambda verdict: BASES.index(verdict.basis))
        yield SignalRange(
            stage=stage,
            name=first.name if first.group in groups else first.group,
            low=_real(first, min(node.low for node in nodes)),
            high=_real(first, max(node.high for node in nodes)),
            bits=max(node.bits for node in nodes),
            fraction=first.fraction,
            file=first.place.file,
            line=first.place.line,
            basis=weakest.basis,
            reason=weakest.reason,
            copies=len(nodes),
            is_named=first.is_named,
            is_rounding=not roundings.isdisjoint(nodes),
        )
        groups.add(first.group)


def _is_listed(node: Node) -> bool:
    if node.operation == "scale":
        # It is only wires, but a variable such as `half = total >> 1` has no other node.
        return node.is_named or is_claim(node)
    return node.operation not in ("constant", "row", "tap")


def _false_claim(stage: int, found: Counterexample) -> dict[str, Any]:
    node = found.node
    words = {"low": node.low, "high": node.high, "value": found.word}
    values = {key: _real(node, word) for key, word in words.items()}
    return (
        {"stage": stage, "name": node.name} | node.place._asdict() | values | found.case._asdict()
    )


def _real(node: Node, word: int) -> float:
    """A whole number stays one, since a float would lose the low bits of a wide word."""
    value = word / Fraction(2) ** node.fraction
    return int(value) if value.denominator == 1 else float(value)
