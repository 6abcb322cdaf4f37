"""The word-level cells of a netlist."""

import re
from dataclasses import dataclass, field

from .causes import Cause, Unprintable
from .flatten import Bits, Json, is_constant

_OUTPUT_PINS = "Y|Q|RD_DATA"
#: The vendors' cells that can be printed, with their outputs. A netlist does not say which way an
#: instance's pins face.
PRIMITIVE_OUTPUT_PINS = {"DP16KD": r"DO[AB]\d+", "MULT18X18D": r"P\d+", "SB_MAC16": "O"}
#: Cells whose low result bits need only the low bits of each pin but S, which steers.
NARROWABLE = {"$add", "$sub", "$mul", "$neg", "$and", "$or", "$xor", "$not", "$mux"}
NARROWABLE |= {"$pos", "$shl", "$case"}
SHIFTS = {"$shl": "<<", "$shr": ">>", "$sshr": ">>>"}
#: A truth table is padded to suit its index. A wider index than this must not make it grow.
_MOST_PADDED_INDEX_BITS = 12


def pin_order(pin: str) -> tuple[str, int, str]:
    """DOB2 comes before DOB10."""
    return pin.rstrip("0123456789"), len(pin), pin


@dataclass(eq=False)
class Cell:
    """`width` is how many low bits of `output` are used; `uses` lists the slices that are read.

    The kinds are Yosys's, and `$case`: that gives pin Bn if S is one of `values[n]`, and else A.
    `origin` is the module that held the cell, and its label there.
    """

    kind: str
    label: str
    pins: dict[str, Bits]
    parameters: dict[str, str]
    attributes: set[str]
    output: Bits
    output_pins: list[str]
    origin: tuple[str, str]
    values: list[list[Bits]] = field(default_factory=list)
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
        if self.kind not in ("$shr", "$shift") or len(self.output) != 1 or "B" not in self.pins:
            return False
        table, index = self.pins["A"], self.pins["B"]
        widest = max(_MOST_PADDED_INDEX_BITS, len(table).bit_length())
        return is_constant(table) and 0 < len(index) <= widest

    def arms(self) -> list[tuple[list[Bits], Bits]]:
        """The values and the result of each arm of a `$case`."""
        return [(values, self.operand(f"B{n}", self.width)) for n, values in enumerate(self.values)]

    def default(self) -> Bits | None:
        """What a `$case` gives if no arm matches, unless that cannot happen."""
        bits = self.operand("A", self.width)
        return None if set(bits) == {"x"} else bits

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


def cell_from(label: str, raw: Json) -> Cell:
    kind, pins = raw["type"], {pin: tuple(bits) for pin, bits in raw["connections"].items()}
    if not kind.startswith("$") and kind not in PRIMITIVE_OUTPUT_PINS:
        raise Unprintable(Cause(f"an instance of {kind}", *raw["origin"]))
    pattern = PRIMITIVE_OUTPUT_PINS.get(kind, _OUTPUT_PINS)
    outputs = sorted((pin for pin in pins if re.fullmatch(pattern, pin)), key=pin_order)
    output = tuple(bit for pin in outputs for bit in pins.pop(pin))
    attributes = raw["attributes"].keys() - {"src"}
    return Cell(kind, label, pins, raw["parameters"], attributes, output, outputs, raw["origin"])
