"""Runs a datapath, to get its graph."""

import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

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

Circuit = Callable[[Mapping[str, Fixed], Settings], Mapping[str, Fixed]]


class Format(NamedTuple):
    """The least and the greatest word of a circuit's input, and its fraction bits."""

    low: int
    high: int
    fraction: int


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
        result = _as_output(result, stage.output_format, stage.datapath)
    graph = _finished(recording, size, {"result": result})
    if len(graph.nodes) > MAX_NODES:
        raise DatapathError(f"{place_of(stage.datapath)}: it is past {MAX_NODES:,} operations")
    return graph, recording


def circuit_of(stage: Any, circuit: Circuit, inputs: Mapping[str, Format]) -> Graph:
    """That of a datapath with named inputs and outputs, for a stage that is not one window."""
    recording = Recording({})
    with recording.running(sys._getframe()):
        given = {name: Fixed(ops.input(name, *format)) for name, format in inputs.items()}
        outputs = {name: node_of(each) for name, each in circuit(given, Settings(stage)).items()}
    graph = _finished(recording, Size(1, 1), outputs)
    read = {node.detail for node in graph.nodes if node.operation in ("register", "look_up")}
    settings = tuple(each for each in graph.settings if each in read)
    # No key of a FILTER reaches its rounding points.
    return replace(graph, settings=settings, rounding_points=())


def _finished(recording: Recording, size: Size, outputs: Mapping[str, Node]) -> Graph:
    nodes = _needed_by(outputs.values())
    name_all(recording, nodes, outputs)
    recording.frames.clear()
    points = tuple(point for point in recording.points.values() if point.name)
    return Graph(size, tuple(nodes), tuple(recording.settings.values()), points, outputs)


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


def _needed_by(results: Iterable[Node]) -> list[Node]:
    """Each after its operands. It keeps a stack of its own, since chains can be very long."""
    ordered: dict[Node, None] = {}
    stack = [(result, iter(result.operands)) for result in results]
    while stack:
        _, operands = stack[-1]
        if operand := next((each for each in operands if each not in ordered), None):
            stack.append((operand, iter(operand.operands)))
        else:
            ordered[stack.pop()[0]] = None
    return list(ordered)
