"""Proves a claim that rests on what constant tables hold, such as weights that add up to 1.

A solver is slow to search large tables. So the model runs on every word of the one signal that
indexes them, and interval arithmetic goes on from there, for each word apart.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from ...golden.datapath.graph import Graph, Node, bits_for
from ...golden.datapath.model import BrokenClaim, Model
from ...golden.datapath.operations import rounded_word
from ...golden.frames import Size
from .cones import cone

_MOST_CASES = 1 << 20
_CASES_AT_ONCE = 1 << 13
#: Wider words keep the range that they have, since int64 could overflow on them.
_MOST_BITS = 61
_OPAQUE = ("sample", "register", "look_up", "row", "tap", "block")


def holds_in_each_case(graph: Graph) -> bool:
    """Whether this proves the claim of the graph's result. Earlier claims are assumed."""
    indices = cone(graph, *(node.operands[0] for node in graph.nodes if node.operation == "rom"))
    narrow = (n for n in indices.nodes if 0 < n.high - n.low < _MOST_CASES and n.bits <= _MOST_BITS)
    choices = {pivot: _functions_of(pivot, graph) for pivot in narrow}
    if not choices:
        return False
    pivot = max(choices, key=lambda each: sum(node.operation == "rom" for node in choices[each]))
    originals = {copy: node for node, copy in choices[pivot].items()}
    model, claim = Model(Graph(Size(1, 1), tuple(originals), (), ()), {}), graph.result
    for first in range(pivot.low, pivot.high + 1, _CASES_AT_ONCE):
        words = np.arange(first, min(first + _CASES_AT_ONCE, pivot.high + 1))
        try:
            known = {originals[copy]: values for copy, values in model.signals(words[np.newaxis])}
        except BrokenClaim:
            # No window need give the pivot that word, so the claim may still be true.
            return False
        limits: dict[Node, tuple[Any, Any]] = {}
        for node in graph.nodes:
            if node in known and node.bits <= _MOST_BITS:
                limits[node] = (known[node].astype(np.int64),) * 2
            elif node.derived and node is not claim:
                limits[node] = node.low, node.high
            else:
                limits[node] = _limits(node, [limits[each] for each in node.operands])
        low, high = limits[claim]
        if np.min(low) < claim.low or np.max(high) > claim.high:
            return False
    return True


def _functions_of(pivot: Node, graph: Graph) -> dict[Node, Node]:
    """A copy of each node that the pivot alone decides, with the pivot as their sample."""
    copies = {pivot: replace(pivot, operation="sample", operands=(), derived=None)}
    for node in graph.nodes:
        if node.is_constant:
            copies[node] = node
        elif node.operation not in _OPAQUE and all(each in copies for each in node.operands):
            copies.setdefault(node, replace(node, operands=tuple(copies[o] for o in node.operands)))
    return copies


def _limits(node: Node, operands: list[tuple[Any, Any]]) -> tuple[Any, Any]:
    derived = node.derived or (node.low, node.high)
    if max([bits_for(*derived), *(each.bits for each in node.operands)]) <= _MOST_BITS:
        match node.operation, operands:
            case "add", _:
                return sum(low for low, _ in operands), sum(high for _, high in operands)
            case "subtract", [a, b]:
                return a[0] - b[1], a[1] - b[0]
            case "multiply", [a, b]:
                corners = np.array(np.broadcast_arrays(*(x * y for x in a for y in b)))
                return corners.min(axis=0), corners.max(axis=0)
            case "scale", [(low, high)]:
                return low << node.detail, high << node.detail
            case "round", [(low, high)]:
                return rounded_word(low, *node.detail), rounded_word(high, *node.detail)
    return derived
