"""An Amaranth design as word-level cells, by way of Yosys's JSON format."""

import json
from collections import defaultdict
from collections.abc import Container, Iterator

from .cells import NARROWABLE, Cell, cell_from
from .flatten import Bit, Bits, flattened
from .lowering import lowered
from .states import named_states
from .yosys import run_yosys


class Netlist:
    """The cells that the outputs depend on, each after those that feed it where loops allow."""

    def __init__(self, rtlil: str, unnamed_levels: Container[str] = ()) -> None:
        commands = ["proc -norom -noopt", "memory_collect", "write_json"]
        modules = json.loads(run_yosys(rtlil, commands))["modules"]
        (top,) = (name for name, module in modules.items() if "top" in module["attributes"])
        module = flattened(modules, top, unnamed_levels)
        self.ports = {
            name: (port["direction"], tuple(port["bits"])) for name, port in module["ports"].items()
        }
        self.names: dict[str, Bits] = {}
        self.initial: dict[Bit, str] = {}
        #: The nets that Amaranth declared as registers, as opposed to other names for them.
        self.registers: set[str] = set()
        self.origins: dict[str, tuple[str, str]] = {}
        for name, net in module["netnames"].items():
            self.names[name] = tuple(net["bits"])
            self.origins[name] = net["origin"]
            if "init" in net["attributes"]:
                self.registers.add(name)
                self.initial.update(zip(net["bits"], net["attributes"]["init"][::-1], strict=True))

        self.driver: dict[Bit, tuple[Cell, int]] = {}
        every_cell = lowered([cell_from(label, raw) for label, raw in module["cells"].items()])
        for cell in every_cell:
            self.driver.update({bit: (cell, index) for index, bit in enumerate(cell.output)})

        selectors = {cell.pins["S"] for cell in every_cell if cell.kind == "$case"}
        self.states = named_states(module["netnames"].values(), selectors)

        results = [bits for direction, bits in self.ports.values() if direction == "output"]
        self._find_widths(results)
        self.cells = self._in_order(results)
        #: The cells that no output depends on.
        self.unread = [cell for cell in every_cell if not cell.width]
        for bits in results + [bits for cell in self.cells for bits in cell.inputs()]:
            for cell, start, stop in self.runs(bits):
                cell.uses.append((start, stop))

    def runs(self, bits: Bits) -> Iterator[tuple[Cell, int, int]]:
        """The slices of cells' outputs that `bits` is made of."""
        run: tuple[Cell, int, int] | None = None
        for bit in bits:
            source = self.driver.get(bit)
            if run and source == (run[0], run[2]):
                run = (run[0], run[1], run[2] + 1)
                continue
            if run:
                yield run
            run = (*source, source[1] + 1) if source else None
        if run:
            yield run

    def _find_widths(self, outputs: list[Bits]) -> None:
        pending = list(outputs)
        while pending:
            needed: dict[Cell, int] = defaultdict(int)
            for cell, _, stop in self.runs(pending.pop()):
                whole = cell.kind not in NARROWABLE and cell.kind != "$dff"
                needed[cell] = max(needed[cell], len(cell.output) if whole else stop)
            for cell, width in needed.items():
                if width > cell.width:
                    cell.width = width
                    pending += cell.inputs()

    def _in_order(self, outputs: list[Bits]) -> list[Cell]:
        def feeding(inputs: list[Bits]) -> Iterator[Cell]:
            return (cell for bits in inputs for cell, _, _ in self.runs(bits))

        # Depth first, with a stack of its own: pipelines are deeper than Python's.
        order: list[Cell] = []
        seen: set[Cell] = set()
        stack: list[tuple[Cell | None, Iterator[Cell]]] = [(None, feeding(outputs))]
        while stack:
            current, sources = stack[-1]
            if source := next((cell for cell in sources if cell not in seen), None):
                seen.add(source)
                stack.append((source, feeding(source.inputs())))
                continue
            stack.pop()
            if current:
                order.append(current)
        return order
