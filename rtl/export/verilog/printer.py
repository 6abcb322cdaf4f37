"""Writes a netlist as a Verilog-2005 module that a person can read.

Yosys's own writer gives every operator a numbered wire, and every condition an `always @*`
block, which a four-state simulator need not run at time zero.
"""

import re
import textwrap
from collections import defaultdict
from collections.abc import Sequence

from ...blocks.families.memories import NO_RW_CHECK, SCRATCH
from .causes import Cause, Unprintable
from .cells import Cell, pin_order
from .expressions import Expressions, literal, vector
from .flatten import Bits
from .netlist import Netlist
from .printable import check_printable


def module_text(name: str, netlist: Netlist, ports: Sequence[str], sections: Sequence[str]) -> str:
    """`ports` gives the order of the ports. Logic is grouped by the `sections` in its names.

    Raises `Unprintable` for a design that it cannot write exactly.
    """
    check_printable(netlist)
    return _Printer(netlist, sections).module(name, ports)


class _Printer:
    def __init__(self, netlist: Netlist, sections: Sequence[str]) -> None:
        self._netlist = netlist
        self._text = Expressions(netlist)
        self._sections = [*sections, "ports"]
        self._declarations: dict[str, list[str]] = defaultdict(list)
        self._declared = {"unused", *netlist.ports}
        self._logic: dict[str, list[str]] = defaultdict(list)

    def module(self, name: str, ports: Sequence[str]) -> str:
        text = self._text
        for cell in self._netlist.cells:
            if cell.kind == "$mem_v2":
                self._memory(cell)
            elif cell.kind == "$dff":
                self._register(cell)
            elif cell.is_primitive:
                self._primitive(cell)
            elif cell in text.name_of:
                self._wire(text.name_of[cell], cell.width, text.of_cell(cell))
        header = []
        for port in ports:
            direction, bits = self._netlist.ports[port]
            header.append(f"  {direction:6} wire {vector(len(bits)):7}{port}")
            if direction == "output":
                self._logic["ports"].append(f"assign {port} = {text.of(bits)};")
        for alias, bits in list(text.aliases.items()):
            self._wire(alias, len(bits), text.joined(bits))
        if unused := text.unused():
            self._logic["ports"] += [
                "// Dropped on purpose: unmapped data bits, remainders and impossible carries.",
                f"wire unused = &{{1'b0, {text.joined(tuple(unused))}}};",
            ]

        body = [
            f"localparam {vector(len(bits))}{table} = {literal(bits)};"
            for bits, table in text.tables.items()
        ]
        states = sorted(text.states.items(), key=lambda each: each[1])
        body += [
            f"localparam {vector(len(bits))}{state} = {literal(bits)};"
            for (_, bits), state in states
        ]
        for part, title in ((self._declarations, "signals"), (self._logic, "logic")):
            for section in filter(part.get, self._sections):
                body += ["", f"// ---- {section}: {title}", *part[section]]
        lines = [
            "// Power-up values keep X out of simulations; only control state needs the reset.",
            "/* verilator lint_off PROCASSINIT */",
            f"module {name} (",
            ",\n".join(header),
            ");",
            *map(_wrapped, body),
            "endmodule",
            "/* verilator lint_on PROCASSINIT */",
        ]
        return "\n".join(lines) + "\n"

    def _add(self, name: str, declarations: list[str], logic: list[str]) -> None:
        matches = (section for section in self._sections if name.startswith(f"{section}_"))
        section = max(matches, key=len, default="ports")
        for declared in re.findall(r"(?:wire|reg) +(?:\[\d+:0\] )?(\w+)", " ".join(declarations)):
            if declared in self._declared:
                what = f"two signals that would both be called {declared}"
                raise Unprintable(Cause(what, *self._netlist.origins.get(declared, ())))
            self._declared.add(declared)
        self._declarations[section] += declarations
        self._logic[section] += logic

    def _wire(self, name: str, width: int, expression: str) -> None:
        self._add(name, [f"wire {vector(width)}{name};"], [f"assign {name} = {expression};"])

    def _register(self, cell: Cell) -> None:
        name, own = self._text.name_of[cell], cell.output[: cell.width]
        initial = self._text.value_for(own, tuple(self._netlist.initial[bit] for bit in own))
        self._add(
            name,
            [f"reg  {vector(cell.width)}{name} = {initial};"],
            _clocked(self._text.of(cell.pins["CLK"]), self._update(name, own, *cell.inputs())),
        )

    def _update(self, name: str, own: Bits, value: Bits) -> list[str]:
        """Multiplexers that hold or clear a register are shown as the conditions they were."""
        if value == own:
            return []
        mux = self._text.unnamed(value)
        if mux and mux.kind == "$case":
            return self._case(name, own, mux)
        if not mux or mux.kind != "$mux" or not mux.label.startswith("$procmux"):
            return [f"{name} <= {self._text.value_for(own, value)};"]
        then, otherwise = (self._update(name, own, mux.operand(p, len(own))) for p in "BA")
        if not then:
            return _guarded(f"if (!{self._text.operand(mux.pins['S'])})", otherwise)
        lines = _guarded(f"if ({self._text.condition(mux.pins['S'])})", then)
        return [*lines, f"else {otherwise[0]}", *otherwise[1:]] if otherwise else lines

    def _case(self, name: str, own: Bits, case: Cell) -> list[str]:
        selector = case.pins["S"]
        arms = [
            (", ".join(self._text.value_for(selector, value) for value in values), word)
            for values, word in case.arms()
        ]
        lines = []
        for label, word in [*arms, ("default", case.default() or own)]:
            first, *rest = self._update(name, own, word) or [";"]
            lines += _guarded(f"{label}:", [first, *rest]) if rest else [f"{label}: {first}"]
        return [f"case ({self._text.of(selector)})", *(f"  {line}" for line in lines), "endcase"]

    def _primitive(self, cell: Cell) -> None:
        def value(text: str) -> str:
            if text.strip("01"):
                return f'"{text.strip()}"'
            return str(int(text, 2)) if len(text) == 32 else literal(tuple(text[::-1]))

        output = self._text.name_of[cell]
        pins = {pin: self._text.of(cell.pins[pin]) for pin in sorted(cell.pins, key=pin_order)}
        for bit, pin in enumerate(cell.output_pins):
            pins[pin] = f"{output}[{bit}]" if len(cell.output_pins) > 1 else output
        lines = [
            f"{cell.kind} #(",
            "  " + ", ".join(f".{key}({value(text)})" for key, text in cell.parameters.items()),
            f") {cell.label} (",
            "  " + ", ".join(f".{pin}({text})" for pin, text in pins.items()),
            ");",
        ]
        self._add(cell.label, [f"wire {vector(cell.width)}{output};"], lines)

    def _memory(self, cell: Cell) -> None:
        name, width, depth = cell.label, cell.number("WIDTH"), cell.number("SIZE")
        data, text = self._text.name_of[cell], self._text.of
        read = f"{data} <= {name}[{text(cell.pins['RD_ADDR'])}];"
        if cell.pins["RD_EN"] != ("1",):
            read = f"if ({text(cell.pins['RD_EN'])}) {read}"
        write = f"{name}[{text(cell.pins['WR_ADDR'])}] <= {text(cell.pins['WR_DATA'])};"
        write_clock, read_clock = text(cell.pins["WR_CLK"]), text(cell.pins["RD_CLK"])
        attribute = f"(* {NO_RW_CHECK} *) " if NO_RW_CHECK in cell.attributes else ""
        self._add(
            name,
            [
                f"{attribute}reg {vector(width)}{name} [0:{depth - 1}];",
                f"reg  {vector(width)}{data};",
            ],
            [
                *(_clearing(cell, data) if SCRATCH in cell.attributes else _contents(cell)),
                *_clocked(write_clock, [f"if ({text(cell.pins['WR_EN'][:1])}) {write}"]),
                *_clocked(read_clock, [read]),
            ],
        )


def _contents(memory: Cell) -> list[str]:
    """Every word, zeros too, and with no loop for a synthesis tool to give up on."""
    width, bits = memory.number("WIDTH"), tuple(memory.parameters["INIT"][::-1])
    words = (literal(bits[start : start + width]) for start in range(0, len(bits), width))
    listed = " ".join(f"{memory.label}[{address}]={word};" for address, word in enumerate(words))
    return ["initial begin", f"  {listed}", "end"]


def _clearing(memory: Cell, read_data: str) -> list[str]:
    """Keeps X out of simulations, and is hidden from synthesis in two ways.

    Quartus does not define SYNTHESIS, and refuses a loop of more than 5,000 steps.
    """
    name, width, depth = memory.label, memory.number("WIDTH"), memory.number("SIZE")
    return [
        "`ifndef SYNTHESIS",
        "// synthesis translate_off",
        f"initial begin : {name}_clear",
        "  integer word;",
        f"  for (word = 0; word < {depth}; word = word + 1) {name}[word] = {width}'d0;",
        f"  {read_data} = {width}'d0;",
        "end",
        "// synthesis translate_on",
        "`endif",
    ]


def _guarded(condition: str, statements: list[str]) -> list[str]:
    if len(statements) == 1 and not statements[0].startswith("if "):
        return [f"{condition} {statements[0]}"]
    return [f"{condition} begin", *(f"  {line}" for line in statements), "end"]


def _clocked(clock: str, statements: list[str]) -> list[str]:
    always = f"always @(posedge {clock})"
    if len(statements) == 1:
        return [f"{always} {statements[0]}"]
    return [always, *(f"  {line}" for line in statements)] if statements else []


def _wrapped(line: str) -> str:
    return textwrap.fill(
        line,
        width=120,
        initial_indent="  ",
        subsequent_indent=" " * (4 if line.startswith("  ") else 6),
        break_long_words=False,
        break_on_hyphens=False,
    )
