"""The claims of a graph, and the part of it that each depends on."""

from ...golden.datapath.graph import Graph, Node


def is_claim(node: Node) -> bool:
    """Whether its range is the author's word, and not a result of interval arithmetic."""
    return bool(node.derived) or is_unbounded_block(node)


def is_unbounded_block(node: Node) -> bool:
    return node.operation == "block" and not node.detail.is_bounded


def cone(graph: Graph, *ends: Node) -> Graph:
    """The `ends`, with only the nodes and settings that they depend on."""
    needed = set(ends)
    for node in reversed(graph.nodes):
        if node in needed:
            needed.update(node.operands)
    nodes = tuple(node for node in graph.nodes if node in needed)
    read = {node.detail for node in nodes if node.operation in ("register", "look_up")}
    return Graph(graph.size, nodes, tuple(each for each in graph.settings if each in read), ())


def dependants(graph: Graph, source: Node) -> set[Node]:
    """The `source`, and every node that depends on it."""
    found = {source}
    for node in graph.nodes:
        if not found.isdisjoint(node.operands):
            found.add(node)
    return found
