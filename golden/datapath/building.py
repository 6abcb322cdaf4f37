"""Runs a datapath, to get its graph."""

import sys
from collections.abc import Callable, Mapping
from typing import Any

from ..arithmetic.positions import offsets
from ..frames import SampleFormat, Size
from ..support.errors import InputError, place_of, unknown
from . import operations as ops
from .graph import DatapathError, Graph, Level, Node
from .naming import name_all
from .recording import Override, Recording
from .settings import Settings
from .values import Fixed, node_of
from .window import FixedWindow

MAX_NODES = 20_000


def graph_of(stage: Any, size: Size, overrides: Mapping[str, Override]) -> Graph:
    """That of `stage.datapath` on a window of `size`, with these rounding points changed."""
    graph, recording = _run(stage, size, {})
    if not overrides:
        return graph
    sites = {point.name: site for site, point in recording.points.items() if point.name}
    for name, (_, mode) in overrides.items():
        if name not in sites:
            raise unknown(f"rounding point of {stage.name}", name, sites or ["none"])
        if mode and mode not in (modes := recording.points[sites[name]].modes):
            raise InputError(f"{stage.name}: {name} can only be rounded {' or '.join(modes)}")
    return _run(stage, size, {sites[name]: override for name, override in overrides.items()})[0]


def _run(stage: Any, size: Size, overrides: Mapping[Any, Override]) -> tuple[Graph, Recording]:
    recording = Recording(overrides)
    with recording.running(sys._getframe()):
        result = stage.datapath(FixedWindow(offsets(size), ops.sample(stage.bits)), Settings(stage))
        nodes = _needed_by(_as_output(result, stage.output_format, stage.datapath))
    if len(nodes) > MAX_NODES:
        raise DatapathError(f"{place_of(stage.datapath)}: it is past {MAX_NODES:,} operations")
    name_all(recording, nodes)
    recording.frames.clear()
    points = tuple(point for point in recording.points.values() if point.name)
    return Graph(size, tuple(nodes), tuple(recording.settings.values()), points), recording


def _as_output(result: Any, format: SampleFormat, datapath: Callable[..., Any]) -> Node:
    node, most = node_of(result) if isinstance(result, Fixed) else None, format.levels[-1]
    if node is None:
        problem = f"must return one Fixed value, not {type(result).__name__}"
    elif node.level != Level.PIXEL:
        problem = "returns a value that does not depend on the window"
    elif node.fraction > 0:
        problem = f"returns {node.fraction} fraction bits; end with round(0)"
    elif node.low < 0 or node.real(node.high) > most:
        problem = (
            f"returns {node.real(node.low):g} to {node.real(node.high):g}, and a sample is 0 to "
            f"{most}; end with saturate(self.bits), or claim the range with within()"
        )
    else:
        return ops.scale(node, -node.fraction, 0)
    raise DatapathError(f"{place_of(datapath)}: the datapath {problem}")


def _needed_by(result: Node) -> list[Node]:
    """Each after its operands. It keeps a stack of its own, since chains can be very long."""
    ordered: dict[Node, None] = {}
    stack = [(result, iter(result.operands))]
    while stack:
        _, operands = stack[-1]
        if operand := next((each for each in operands if each not in ordered), None):
            stack.append((operand, iter(operand.operands)))
        else:
            ordered[stack.pop()[0]] = None
    return list(ordered)
