"""One walk over a graph, which builds it into a pipeline."""

from collections import Counter
from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from typing import Protocol

from amaranth import Const, Value

from ....golden.datapath.graph import Graph, Level, Node
from ....golden.support.errors import InputError, place_of
from ...blocks.pipeline import Pipeline, Timed
from ...window.window import Window
from .blocks import hardware_of
from .operations import Operations, Word, shape_of

#: With more DSP blocks than this, or more RAMs on one cycle, they lie too far apart for one wire.
_FEW_PRODUCTS, _FEW_TABLES = 8, 4
#: A value with more readers gets a register that can lie among them, away from its own logic.
_FEW_READERS = 32


class SettingsPort(Protocol):
    """What a `KernelSettings` gives."""

    def register(self, name: str) -> Value: ...

    def look_up(self, name: str, index: Timed) -> Timed: ...


class Lowering:
    """Builds `graph` for one lane.

    Args:
        ready_at: For a function of a column, the cycle on which its taps are first needed. For a
            function of a pixel, the cycle on which to take its first operand.

    Attributes:
        words: Each node's. A function of a sample has one for each row, under (node, row).
    """

    def __init__(
        self,
        pipe: Pipeline,
        graph: Graph,
        window: Window,
        settings: SettingsPort,
        ready_at: Mapping[Node, int],
    ) -> None:
        self._pipe, self._graph, self._window = pipe, graph, window
        self._settings, self._ready_at = settings, ready_at
        of_pixels = [node for node in graph.nodes if node.level == Level.PIXEL]
        products = sum(
            node.operation == "multiply" and not node.operands[1].is_constant for node in of_pixels
        )
        self._products_travel = products > _FEW_PRODUCTS
        self._indices_travel = (
            sum(n.operation in ("look_up", "rom") for n in of_pixels) > _FEW_TABLES
        )
        self._taps: dict[Node, list[Timed]] = {}
        self.words: dict[Node | tuple[Node, int], Word] = {}
        readers = Counter(operand for node in of_pixels for operand in node.operands)
        for node in graph.nodes:
            # Those of a sample are built for just the rows that are asked for.
            if node.level != Level.SAMPLE and node not in self.words:
                self.words[node] = word = self._built(node, node.name, None)
                if readers[node] > _FEW_READERS and isinstance(word, Timed):
                    self.words[node] = pipe.delayed(word)

    @property
    def result(self) -> Timed:
        result = self.words[self._graph.result]
        assert isinstance(result, Timed)
        return result

    def _word(self, node: Node, y: int | None) -> Word:
        if node.level != Level.SAMPLE:
            return self.words[node]
        assert y is not None
        if (node, y) not in self.words:
            self.words[node, y] = self._built(node, f"{node.name}_row{y + self._reach}", y)
        return self.words[node, y]

    @property
    def _reach(self) -> int:
        return self._graph.size.height // 2

    def _built(self, node: Node, name: str, y: int | None) -> Word:
        travels = self._products_travel and node.level == Level.PIXEL
        operations = Operations(self._pipe, products_travel=travels)
        match node.operation:
            case "sample":
                assert y is not None
                return self._window.column[y + self._reach]
            case "constant":
                return Const(node.low, shape_of(node))
            case "register":
                word = self._settings.register(node.detail.name)
                return word.as_signed() if node.is_signed else word
            case "row":
                return self._word(node.operands[0], node.detail)
            case "tap":
                return self._taps_on(node.operands[0])[self._graph.size.width // 2 + node.detail]
            case "look_up":
                entry = self._settings.look_up(node.detail.name, self._index(node, y))
                return self._arrived(node, name, entry, node.detail.low < 0)
            case "rom":
                return self._from_rom(node, name, y)
            case "block":
                return operations.shaped(node, name, self._block(node))
        first, *rest = (self._word(each, y) for each in node.operands)
        if node.level == Level.PIXEL and node in self._ready_at and isinstance(first, Timed):
            first = self._pipe.delayed(first, max(self._ready_at[node] - first.cycle, 0))
        return getattr(operations, node.operation)(node, name, first, *rest)

    def _taps_on(self, column: Node) -> list[Timed]:
        if column not in self._taps:
            value, ready_at = self.words[column], self._ready_at.get(column, 0)
            assert isinstance(value, Timed)
            self._taps[column] = self._window.taps(column.name, value, ready_at=ready_at)
        return self._taps[column]

    def _index(self, node: Node, y: int | None) -> Timed:
        index = self._word(node.operands[0], y)
        assert isinstance(index, Timed)
        return self._pipe.delayed(index, self._indices_travel)

    def _arrived(self, node: Node, name: str, entry: Timed, is_signed: bool) -> Timed:
        """A block RAM is a long way from the logic, so its word gets a register on arrival."""
        cast = Value.as_signed if is_signed else Value.cast
        return self._pipe.register(name, cast, entry, shape=shape_of(node))

    def _from_rom(self, node: Node, name: str, y: int | None) -> Word:
        """The constant tables that have one index lie side by side, in one ROM."""
        tables = [
            each
            for each in self._graph.nodes
            if each.operation == "rom" and each.operands == node.operands
        ]
        rows, starts = [0] * (node.operands[0].high + 1), [0]
        for table in tables:
            mask = (1 << table.bits) - 1
            rows = [
                row | (word & mask) << starts[-1]
                for row, word in zip(rows, table.detail, strict=False)
            ]
            starts.append(starts[-1] + table.bits)
        rom = self._pipe.ram(f"{name}_table", starts[-1], max(len(rows), 2), rows)
        row = self._pipe.read(f"{name}_row", rom, self._index(node, y))
        for table, start in zip(tables, starts, strict=False):
            own_name = table.name + name.removeprefix(node.name)
            entry = self._arrived(table, own_name, row[start : start + table.bits], table.is_signed)
            self.words[table if y is None else (table, y)] = entry
        return self.words[node if y is None else (node, y)]

    def _block(self, node: Node) -> Timed:
        operands = [
            self._window_of(each) if each.level == Level.SAMPLE else self.words[each]
            for each in node.operands
        ]
        hardware = hardware_of(node.detail)
        with self._pipe.scope(node.name):
            result = hardware(self._pipe, node.detail, *operands)
        if not isinstance(result, Timed):
            raise InputError(f"{place_of(hardware)}: a block must return a Timed value")
        return replace(result, value=result.value.as_signed()) if node.is_signed else result

    def _window_of(self, field: Node) -> Window:
        view = copy(self._window)
        rows = (self._word(field, y) for y in range(-self._reach, self._reach + 1))
        view.column = [row for row in rows if isinstance(row, Timed)]
        return view
