"""What a stage declares about its hardware, without needing an HDL."""

import re
from dataclasses import dataclass, field
from typing import Any

from ..arithmetic.formula import Formula
from ..frames import Array
from ..support.errors import InputError


def _check_wording(name: str, doc: str) -> None:
    """Both go into Verilog, C and Markdown, and must stay mere text there."""
    if not re.fullmatch("[a-z][a-z0-9_]*", name):
        raise InputError(f"{name!r} cannot name a setting; use a-z, 0-9 and _, with a letter first")
    if not doc.isprintable() or "*/" in doc or doc.endswith("\\"):
        raise InputError(f"describe {name} in one line, with no */ and no \\ at its end")


@dataclass(frozen=True)
class Setting:
    """A register (one word) or a table (several) that a core holds at run time.

    Attributes:
        name: What the stage's hardware asks for it by, in lower case.
        bits: The width of a word, from 1 to 32.
        words: The unsigned values that suit the filter's parameters. They are the core's values
            after reset, and what `cosim` writes to a core that was made for other parameters.
        doc: One line for the register map.
        formula: How the words follow from the run-time parameters, for the C driver.
    """

    name: str
    bits: int
    words: tuple[int, ...]
    doc: str
    formula: Formula | None = field(default=None, kw_only=True, compare=False, repr=False)

    def __post_init__(self) -> None:
        _check_wording(self.name, self.doc)
        if not isinstance(self.formula, Formula | None):
            raise InputError(f"the formula of {self.name} must be made from a Formula.parameter")

    @staticmethod
    def of(stage: Any, name: str, bits: int, formula: Formula, doc: str) -> "Setting":
        """The setting whose words are those of `formula`, for the parameters of `stage`."""
        return Setting(name, bits, formula.words(stage), doc, formula=formula)

    @property
    def is_table(self) -> bool:
        """Whether it has several words, and so lives in a RAM."""
        return len(self.words) > 1


@dataclass(frozen=True)
class Status:
    """A word that a stage's hardware drives, and that can be read over AXI4-Lite.

    Attributes:
        name: Its name among the component's `status` ports, in lower case.
        bits: Its width, from 1 to 32.
        doc: One line for the register map.
    """

    name: str
    bits: int
    doc: str

    def __post_init__(self) -> None:
        _check_wording(self.name, self.doc)


@dataclass(frozen=True)
class Internal:
    """A signal inside a bit-true model, on one frame or strip, for the explorer to report on.

    Attributes:
        name: What the report calls it.
        values: What it was there.
        largest: The most that it can ever be.
        word_lengths: The parameters that set its precision.
        saturated: Where it was clipped, for a signal that can be.
        least: The least that it can ever be.
    """

    name: str
    values: Array
    largest: int
    word_lengths: tuple[str, ...] = ()
    saturated: Array | None = None
    least: int = field(default=0, kw_only=True)
