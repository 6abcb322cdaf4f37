"""Names a datapath's nodes after the variables that held them."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from .graph import Node
from .recording import Recording
from .values import Fixed, node_of
from .window import FixedWindow

#: What a part of an expression is called, where that is not its operation.
_NOUNS = {
    "add": "sum",
    "subtract": "difference",
    "multiply": "product",
    "divide": "quotient",
    "round": "rounded",
    "scale": "scaled",
    "shift": "shifted",
    "saturate": "saturated",
    "wrap": "wrapped",
    "select": "chosen",
    "look_up": "entry",
    "rom": "entry",
}


class _Names:
    def __init__(self) -> None:
        self._uses: Counter[str] = Counter()

    def unique(self, name: str) -> str:
        self._uses[name] += 1
        return name if self._uses[name] == 1 else self.unique(f"{name}_{self._uses[name]}")


def name_all(recording: Recording, nodes: Sequence[Node], outputs: Mapping[str, Node]) -> None:
    """The datapath's own variables count before those of its helpers."""
    names, in_use = _Names(), set(nodes)

    groups: dict[tuple[Any, str], str] = {}

    def give(variable: str, members: list[tuple[str, Node]], function: Any = None) -> None:
        """A helper's variable is one group, however often the helper is called."""
        if fresh := [(end, node) for end, node in members if node in in_use and not node.name]:
            stem = names.unique(variable)
            for end, node in fresh:
                node.name = names.unique(stem + end) if end else stem
                node.group, node.is_named = groups.setdefault((function, variable), stem), True

    for node in nodes:
        if node.operation in ("sample", "register"):
            give(node.detail.name if node.detail else "sample", [("", node)])
        elif node.operation == "input":
            give(node.detail, [("", node)])
    for frame in sorted(recording.frames, key=recording.frames.__getitem__):
        for variable, value in frame.f_locals.items():
            if not variable.startswith("_"):
                give(variable, list(_members(value)), frame.f_code)
    for name, node in outputs.items():
        give(name, [("", node)])

    # Each of the rest is part of the expression for some named node that comes later.
    owners: dict[Node, Node] = {}
    for node in reversed(nodes):
        owners |= dict.fromkeys(node.operands, node if node.is_named else owners[node])
    for node in nodes:
        if not node.is_named:
            noun = _NOUNS.get(node.operation, node.operation)
            node.name = names.unique(f"{owners[node].name}_{noun}")
            node.group = f"{owners[node].group}_{noun}"

    points = _Names()
    for point in recording.points.values():
        point.nodes[:] = [node for node in point.nodes if node in in_use and not node.is_constant]
        point.name = points.unique(point.nodes[0].group) if point.nodes else ""


def _members(value: Any) -> Iterator[tuple[str, Node]]:
    """The nodes that a variable holds, each with the end of its name."""
    if isinstance(value, Fixed):
        yield "", node_of(value)
    elif isinstance(value, FixedWindow) and isinstance(value._values, Node):
        yield "", value._values
    elif isinstance(value, FixedWindow):
        yield from ((f"_{index}", value._node_at(at)) for index, at in enumerate(value.positions))
    elif isinstance(value, list | tuple):
        yield from (
            (f"_{n}", node_of(each)) for n, each in enumerate(value) if isinstance(each, Fixed)
        )
