"""Verilog-2005 expressions for the nets of a netlist.

Operands are padded to the exact width of their operator. So an expression means the same
wherever it stands, whatever Verilog's sizing rules, and can be written inside its only user.
"""

import re
from collections import Counter, defaultdict
from itertools import groupby

from .netlist import Bit, Bits, Cell, Netlist
from .printable import ARITHMETIC, COMPARISONS, REDUCTIONS, UNARY


def literal(bits: Bits) -> str:
    value = sum(1 << position for position, bit in enumerate(bits) if bit == "1")
    if len(bits) == 1:
        return f"1'b{value}"
    return f"{len(bits)}'d{value}" if value < (1 << 12) else f"{len(bits)}'h{value:x}"


def vector(width: int) -> str:
    return f"[{width - 1}:0] " if width > 1 else ""


class Expressions:
    """Decides which cells get a name, and writes the rest in place."""

    def __init__(self, netlist: Netlist) -> None:
        self._netlist = netlist
        self.name_of: dict[Cell, str] = {}
        #: Names for regrouped bits, and constant truth tables, as they come into use.
        self.aliases: dict[str, Bits] = {}
        self.tables: dict[Bits, str] = {}
        self._nets: dict[str, Bits] = {
            name: bits for name, (direction, bits) in netlist.ports.items() if direction == "input"
        }
        self._used: dict[str, set[int]] = defaultdict(set)
        self._name_cells()
        self._home = {
            bit: (name, index)
            for name, bits in self._nets.items()
            for index, bit in enumerate(bits)
        }
        self._regrouped = {
            bits: name
            for name, bits in sorted(netlist.names.items(), reverse=True)
            if name not in self._nets
            and name not in netlist.ports
            and all(bit in self._home for bit in bits)
            and len(self._pieces(bits, mark=False)) > 2
        }

    def _name_cells(self) -> None:
        netlist = self._netlist
        offers: dict[Cell, list[str]] = defaultdict(list)
        for name, bits in sorted(netlist.names.items()):
            if bits and (source := netlist.driver.get(bits[0])) and name not in netlist.ports:
                cell = source[0]
                if len(bits) >= cell.width > 0 and bits == cell.output[: len(bits)]:
                    offers[cell].append(name)

        # Backwards, so that a nameless cell can borrow from a user that has been named.
        owner: dict[Cell, str] = {}
        borrowed: Counter[str] = Counter()
        for cell in reversed(netlist.cells):
            names = sorted(offers[cell], key=lambda name: name not in netlist.registers)
            if names:
                owner[cell] = self.name_of[cell] = names[0]
            elif cell.is_primitive:
                owner[cell] = self.name_of[cell] = f"{cell.label}_output"
            elif cell.kind in ("$dff", "$mem_v2") or cell.uses != [(0, cell.width)]:
                stem = owner.get(cell, "port")
                borrowed[stem] += 1
                self.name_of[cell] = f"{stem}_t{borrowed[stem]}"
            for bits in cell.inputs():
                for source_cell, _, _ in netlist.runs(bits):
                    owner.setdefault(source_cell, owner.get(cell, "port"))
        self._nets |= {name: cell.output[: cell.width] for cell, name in self.name_of.items()}

    def unnamed(self, bits: Bits) -> Cell | None:
        """The cell that is written in place of `bits`, if they are just that."""
        source = self._netlist.driver.get(bits[0])
        if source and source[0] not in self.name_of and bits == source[0].output[: source[0].width]:
            return source[0]
        return None

    def of(self, bits: Bits) -> str:
        """Text that can stand alone, as the right side of an assignment."""
        cell = self.unnamed(bits)
        return self.of_cell(cell) if cell else self.operand(bits)

    def operand(self, bits: Bits) -> str:
        """Text that can stand beside any operator."""
        if name := self._regrouped.get(bits):
            self.aliases[name] = bits
            return name
        return self.joined(bits)

    def joined(self, bits: Bits) -> str:
        pieces = []
        for text, run in groupby(reversed(self._pieces(bits))):
            times = len(list(run))
            pieces.append(text if times == 1 else f"{{{times}{{{text}}}}}")
        return pieces[0] if len(pieces) == 1 else "{" + ", ".join(pieces) + "}"

    def unused(self) -> list[Bit]:
        """Named bits that nothing written so far reads."""
        return [
            bit
            for name, bits in self._nets.items()
            for index, bit in enumerate(bits)
            if index not in self._used[name]
        ]

    def _pieces(self, bits: Bits, mark: bool = True) -> list[str]:
        pieces, at = [], 0
        while at < len(bits):
            if isinstance(bits[at], str):
                length = len(list(next(groupby(bits[at:], key=type))[1]))
                pieces.append(literal(bits[at : at + length]))
            elif bits[at] in self._home:
                name, low = self._home[bits[at]]
                net, length = self._nets[name], 1
                while low + length < len(net) and bits[at + length :][:1] == (net[low + length],):
                    length += 1
                span = f"[{low + length - 1}:{low}]" if length > 1 else f"[{low}]"
                pieces.append(name if length == len(net) else name + span)
                if mark:
                    self._used[name].update(range(low, low + length))
            else:
                cell = self._netlist.driver[bits[at]][0]
                length, text = cell.width, self.of_cell(cell)
                plain = re.fullmatch(r"~?\w+(\[[\w:\[\]]+\])?", text)
                pieces.append(text if plain else f"({text})")
            at += length
        return pieces

    def of_cell(self, cell: Cell) -> str:
        def pin(name: str, width: int = cell.width) -> str:
            return self.operand(cell.operand(name, width))

        def after(operator: str, text: str) -> str:
            return f"{operator}({text})" if text.startswith("~") else operator + text

        if cell.kind in ARITHMETIC:
            return f"{pin('A')} {ARITHMETIC[cell.kind]} {pin('B')}"
        if cell.kind in UNARY:
            return after(UNARY[cell.kind], pin("A"))
        if cell.kind == "$mux":
            return f"{pin('S', 1)} ? {pin('B')} : {pin('A')}"
        if cell.kind in REDUCTIONS:
            bits = cell.pins["A"] or ("1" if cell.kind == "$reduce_and" else "0",)
            text = self.operand(bits)
            return after(REDUCTIONS[cell.kind], text) if len(bits) > 1 else text
        if cell.kind in COMPARISONS:
            width = max(len(cell.pins["A"]), len(cell.pins["B"]), 1)
            form = "$signed({})" if cell.number("A_SIGNED") else "{}"
            a, b = (form.format(pin(name, width)) for name in "AB")
            return f"{a} {COMPARISONS[cell.kind]} {b}"
        assert cell.is_truth_table
        table = cell.operand("A", 1 << len(cell.pins["B"]))
        name = self.tables.setdefault(table, f"TRUTH_TABLE_{len(self.tables)}")
        return f"{name}[{self.of(cell.pins['B'])}]"
