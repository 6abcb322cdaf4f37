"""An Amaranth design as word-level cells, by way of Yosys's JSON format."""

import json
import re
from collections import defaultdict
from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from typing import Any

from .flatten import Bit, Bits, flattened
from .yosys import run_yosys

_OUTPUT_PINS = "Y|Q|RD_DATA"
#: The vendors' cells that can be printed, with their outputs. A netlist does not say which way an
#: instance's pins face.
PRIMITIVE_OUTPUT_PINS = {"DP16KD": r"DO[AB]\d+", "MULT18X18D": r"P\d+", "SB_MAC16": "O"}
#: Cells whose low result bits need only the low bits of A and B.
NARROWABLE = {"$add", "$sub", "$mul", "$neg", "$and", "$or", "$xor", "$not", "$mux"}


class Unprintable(NotImplementedError):
    """The design holds something that the printer cannot write exactly."""

    def __init__(self, what: str) -> None:
        super().__init__(f"the Verilog printer cannot write {what}")


def pin_order(pin: str) -> tuple[str, int, str]:
    """DOB2 comes before DOB10."""
    return pin.rstrip("0123456789"), len(pin), pin


@dataclass(eq=False)
class Cell:
    """`width` is how many low bits of `output` are used; `uses` lists the slices that are read."""

    kind: str
    label: str
    pins: dict[str, Bits]
    parameters: dict[str, str]
    attributes: set[str]
    output: Bits
    output_pins: list[str]
    width: int = 0
    uses: list[tuple[int, int]] = field(default_factory=list)

    def number(self, parameter: str) -> int:
        return int(self.parameters.get(parameter, "0"), 2)

    @property
    def is_primitive(self) -> bool:
        """An instance of a vendor's cell, with one output or with outputs of one bit each."""
        return not self.kind.startswith("$")

    @property
    def is_truth_table(self) -> bool:
        """One bit of a constant, chosen by B."""
        constant = all(isinstance(bit, str) for bit in self.pins.get("A", ()))
        shifts_right = self.kind in ("$shr", "$shift") and not self.number("B_SIGNED")
        # Past its end a signed constant shifts in zeros, where `operand` would repeat its sign.
        return shifts_right and constant and not self.number("A_SIGNED") and len(self.output) == 1

    def operand(self, pin: str, width: int) -> Bits:
        """A pin's bits, cut or extended to `width`."""
        bits = self.pins[pin]
        filler = bits[-1] if bits and self.number(f"{pin}_SIGNED") else "0"
        return (bits + (filler,) * width)[:width]

    def inputs(self) -> list[Bits]:
        if self.kind == "$dff":
            return [self.pins["D"][: self.width]]
        return [
            self.operand(pin, self.width) if self.kind in NARROWABLE and pin != "S" else bits
            for pin, bits in self.pins.items()
        ]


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
        for name, net in module["netnames"].items():
            self.names[name] = tuple(net["bits"])
            if "init" in net["attributes"]:
                self.registers.add(name)
                self.initial.update(zip(net["bits"], net["attributes"]["init"][::-1], strict=True))

        self.driver: dict[Bit, tuple[Cell, int]] = {}
        every_cell = [_cell(label, raw) for label, raw in module["cells"].items()]
        for cell in every_cell:
            self.driver.update({bit: (cell, index) for index, bit in enumerate(cell.output)})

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


def _cell(label: str, raw: dict[str, Any]) -> Cell:
    kind, pins = raw["type"], {pin: tuple(bits) for pin, bits in raw["connections"].items()}
    if not kind.startswith("$") and kind not in PRIMITIVE_OUTPUT_PINS:
        raise Unprintable(f"an instance of {kind} ({label})")
    pattern = PRIMITIVE_OUTPUT_PINS.get(kind, _OUTPUT_PINS)
    outputs = sorted((pin for pin in pins if re.fullmatch(pattern, pin)), key=pin_order)
    output = tuple(bit for pin in outputs for bit in pins.pop(pin))
    attributes = raw["attributes"].keys() - {"src"}
    return Cell(kind, label, pins, raw["parameters"], attributes, output, outputs)
