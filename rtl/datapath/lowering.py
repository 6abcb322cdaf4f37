"""One walk over a graph, which builds it into a pipeline."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Protocol

from amaranth import Const, Value

from ...golden.datapath.graph import Graph, Level, Node
from ...golden.support.errors import InputError, place_of
from ..blocks.pipeline import Pipeline, Timed
from .blocks import hardware_of
from .operations import Operations, Word, is_logic, shape_of

#: With more DSP blocks than this, or more RAMs on one cycle, they lie too far apart for one wire.
_FEW_PRODUCTS, _FEW_TABLES = 8, 4
#: A value with more readers gets a register that can lie among them, away from its own logic.
_FEW_READERS = 32


class SettingsPort(Protocol):
    """What a `KernelSettings` gives."""

    def register(self, name: str) -> Value: ...

    def look_up(self, name: str, index: Timed) -> Timed: ...


class Lowering:
    """Builds each node of `graph`. A subclass says where its inputs come from.

    Attributes:
        words: Each node's. A function of a sample has one for each row, under (node, row).
    """

    def __init__(self, pipe: Pipeline, graph: Graph, settings: SettingsPort) -> None:
        self._pipe, self._graph, self._settings = pipe, graph, settings
        of_pixels = [node for node in graph.nodes if node.level == Level.PIXEL]
        products = sum(
            node.operation == "multiply" and not node.operands[1].is_constant for node in of_pixels
        )
        self._products_travel = products > _FEW_PRODUCTS
        self._indices_travel = (
            sum(n.operation in ("look_up", "rom") and not is_logic(n) for n in of_pixels)
            > _FEW_TABLES
        )
        # There a RAM's output register is in the fabric, and an index often has to wait anyway.
        self._waits_before_tables = pipe.primitives.flip_flops_cost_luts
        self.words: dict[Node | tuple[Node, int], Word] = {}
        readers = Counter(operand for node in of_pixels for operand in node.operands)
        for node in graph.nodes:
            # Those of a sample are built for just the rows that are asked for.
            if node.level != Level.SAMPLE and node not in self.words:
                self.words[node] = word = self._built(node, node.name, None)
                if readers[node] > _FEW_READERS and isinstance(word, Timed):
                    self.words[node] = pipe.buffered(word)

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
        operations = Operations(self._pipe, products_travel=self._products_travel)
        match node.operation:
            case "constant":
                return Const(node.low, shape_of(node))
            case "register":
                word = self._settings.register(node.detail.name)
                return word.as_signed() if node.is_signed else word
            case "row":
                return self._word(node.operands[0], node.detail)
            case "look_up":
                entry = self._settings.look_up(node.detail.name, self._index(node, y))
                return self._arrived(node, name, entry, node.detail.low < 0)
            case "rom" if not is_logic(node):
                return self._from_rom(node, name, y)
            case "block":
                return operations.shaped(node, name, self._block(node, name, y))
        return getattr(operations, node.operation)(node, name, *self._operands(node, y))

    def _operands(self, node: Node, y: int | None) -> list[Any]:
        return [self._word(each, y) for each in node.operands]

    def _index(self, node: Node, y: int | None) -> Timed:
        index = self._word(node.operands[0], y)
        assert isinstance(index, Timed)
        for _ in range(self._indices_travel + self._waits_before_tables):
            index = self._pipe.buffered(index)
        return index

    def _arrived(self, node: Node, name: str, entry: Timed, is_signed: bool) -> Timed:
        """A block RAM is a long way from the logic, so its word gets a register on arrival."""
        cast = Value.as_signed if is_signed else Value.cast
        make = self._pipe.wire if self._waits_before_tables else self._pipe.register
        return make(name, cast, entry, shape=shape_of(node))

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

    def _block(self, node: Node, name: str, y: int | None) -> Timed:
        hardware = hardware_of(node.detail)
        with self._pipe.scope(name):
            result = hardware(self._pipe, node.detail, *self._operands(node, y))
        if not isinstance(result, Timed):
            raise InputError(f"{place_of(hardware)}: a block must return a Timed value")
        return replace(result, value=result.value.as_signed()) if node.is_signed else result


class CircuitLowering(Lowering):
    """Builds a circuit on its `inputs`, by name. One that is not `Timed` must hold still."""

    def __init__(
        self, pipe: Pipeline, graph: Graph, inputs: Mapping[str, Word], settings: Any = None
    ) -> None:
        self._inputs = inputs
        # A saturation or a block has room in its first logic for a gate on each bit.
        others = (node for node in graph.nodes if node.operation not in ("saturate", "block"))
        self._needs_register = {operand for node in others for operand in node.operands}
        super().__init__(pipe, graph, settings)

    @property
    def outputs(self) -> dict[str, Timed]:
        """One that is constant is ready on cycle 0."""
        words = {name: self.words[node] for name, node in self._graph.outputs.items()}
        return {n: w if isinstance(w, Timed) else Timed(w, n, 0) for n, w in words.items()}

    def _built(self, node: Node, name: str, y: int | None) -> Word:
        if node.operation == "input":
            operations = Operations(self._pipe, products_travel=False)
            return operations.shaped(node, name, self._inputs[node.detail])
        is_gate = node.operation == "select" and node.operands[2].is_constant
        with self._pipe.merging(1 + (is_gate and node not in self._needs_register)):
            return super()._built(node, name, y)
