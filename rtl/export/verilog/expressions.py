"""Verilog-2005 expressions for the nets of a netlist.

Operands are padded to the exact width of their operator. So an expression means the same
wherever it stands, whatever Verilog's sizing rules, and can be written inside its only user.
"""

import re
from collections import Counter, defaultdict
from itertools import groupby

from .cells import SHIFTS, Cell
from .flatten import Bit, Bits, value_of
from .netlist import Netlist
from .printable import ARITHMETIC, COMPARISONS, REDUCTIONS, UNARY
from .states import parameter_name

#: Expressions are cut at this depth. Each level takes five of the 1,000 frames of Python's stack.
_DEEPEST = 160
#: A chain of conditions is as slow as it is long, so a choice among more is written as a tree.
_LONGEST_CHAIN = 8


def literal(bits: Bits) -> str:
    value = value_of(bits)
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
        #: The states that have come into use, by their signal and their value.
        self.states: dict[tuple[Bits, Bits], str] = {}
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
        depth: Counter[Cell] = Counter()
        repeated = {source for cell in netlist.cells for source in self._repeated_by(cell)}
        for cell in reversed(netlist.cells):
            names = sorted(offers[cell], key=lambda name: name not in netlist.registers)
            if names:
                owner[cell] = self.name_of[cell] = names[0]
            elif cell.is_primitive:
                owner[cell] = self.name_of[cell] = f"{cell.label}_output"
            elif (
                cell.kind in ("$dff", "$mem_v2")
                or cell.uses != [(0, cell.width)]
                or cell in repeated
                or depth[cell] >= _DEEPEST
            ):
                stem = owner.get(cell, "port")
                borrowed[stem] += 1
                self.name_of[cell] = f"{stem}_t{borrowed[stem]}"
            for bits in cell.inputs():
                for source_cell, _, _ in netlist.runs(bits):
                    owner.setdefault(source_cell, owner.get(cell, "port"))
                    depth[source_cell] = 1 if cell in self.name_of else depth[cell] + 1
        self._nets |= {name: cell.output[: cell.width] for cell, name in self.name_of.items()}

    def _repeated_by(self, cell: Cell) -> list[Cell]:
        """The cells that a `$case` may mention more than once."""
        if cell.kind != "$case":
            return []
        words = [cell.pins["S"]]
        if self._is_tree(cell):
            words += [cell.default() or (), *(word for each, word in cell.arms() if len(each) > 1)]
        return [source for bits in words for source, _, _ in self._netlist.runs(bits)]

    def _is_tree(self, case: Cell) -> bool:
        return len(case.values) > _LONGEST_CHAIN and case.pins["S"] not in self._netlist.states

    def value_for(self, signal: Bits, value: Bits) -> str:
        """As `of`, but by name if `value` is one of the states of `signal`."""
        return self._state(signal, value) or self.of(value)

    def _state(self, signal: Bits, value: Bits) -> str | None:
        state = self._netlist.states.get(signal, {}).get(value)
        if state is None or signal[0] not in self._home:
            return None
        if (signal, value) not in self.states:
            taken = (self._netlist.names, self._nets, self.states.values())
            self.states[signal, value] = parameter_name(self._home[signal[0]][0], state, *taken)
        return self.states[signal, value]

    def condition(self, select: Bits) -> str:
        """As `of`. Yosys tests a machine of two states by its one bit, which hides the state."""
        state = self._state(select, ("1",))
        return f"{self.operand(select)} == {state}" if state else self.of(select)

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
        if cell.kind == "$case":
            return self._tree(cell) if self._is_tree(cell) else self._chain(cell)
        if cell.kind == "$pos":
            return self.of(cell.operand("A", cell.width))
        if cell.kind in SHIFTS and not cell.is_truth_table:
            shift = f"{SHIFTS[cell.kind]} {self.operand(cell.pins['S'])}"
            if cell.kind == "$sshr":
                # Without the outer cast, an unsigned neighbour would make it shift in zeros.
                return f"$unsigned($signed({pin('A')}) {shift})"
            return f"{pin('A')} {shift}"
        if cell.kind in REDUCTIONS:
            bits = cell.pins["A"] or ("1" if cell.kind == "$reduce_and" else "0",)
            text = self.operand(bits)
            return after(REDUCTIONS[cell.kind], text) if len(bits) > 1 else text
        if cell.kind in COMPARISONS:
            width = max(len(cell.pins["A"]), len(cell.pins["B"]), 1)
            form = "$signed({})" if cell.number("A_SIGNED") else "{}"
            left, right = (cell.operand(name, width) for name in "AB")
            a = form.format(self.operand(left))
            b = form.format(self._state(left, right) or self.operand(right))
            return f"{a} {COMPARISONS[cell.kind]} {b}"
        assert cell.is_truth_table
        table = cell.operand("A", 1 << len(cell.pins["B"]))
        name = self.tables.setdefault(table, f"TRUTH_TABLE_{len(self.tables)}")
        return f"{name}[{self.of(cell.pins['B'])}]"

    def _chain(self, case: Cell) -> str:
        selector, arms = case.pins["S"], case.arms()
        last = case.default() or arms.pop()[1]
        text = ""
        for values, word in arms:
            tests = (f"{self.operand(selector)} == {self.value_for(selector, v)}" for v in values)
            text += f"({' || '.join(tests)}) ? {self.operand(word)} : "
        return text + self.operand(last)

    def _tree(self, case: Cell) -> str:
        """Each level halves the choice by a bit of the selector, from the top one down."""
        selector, default = case.pins["S"], case.default()

        def among(words: dict[Bits, Bits], bits_left: int) -> str | None:
            if not words:
                return self.operand(default) if default else None
            if not bits_left:
                return self.operand(*words.values())
            bit = bits_left - 1
            high, low = (
                among({value: word for value, word in words.items() if value[bit] == level}, bit)
                for level in "10"
            )
            if not high or not low or high == low:
                return high or low
            return f"({self.operand(selector[bit : bit + 1])} ? {high} : {low})"

        every = {value: word for values, word in case.arms() for value in values}
        text = str(among(every, len(selector)))
        return text[1:-1] if text.startswith("(") else text
