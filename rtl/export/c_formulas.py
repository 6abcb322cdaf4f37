"""A stage's formulas, as the body of the C function that writes its settings."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...golden.arithmetic.formula import Formula, evaluated, steps_of
from ...golden.filters.declarations import Setting
from ...golden.filters.stage import Stage
from .c_fields import Field
from .c_text import c_number

_OPERATORS = {"add": "+", "subtract": "-", "multiply": "*", "divide": "/"}
_COMPARISONS = {"less": "<", "less_equal": "<=", "greater": ">", "greater_equal": ">="}
#: A longer expression gets a variable of its own.
_LONGEST = 56


@dataclass(frozen=True)
class _Term:
    """An expression that binds as tightly as a name does."""

    text: str
    by_entry: bool = False
    is_constant: bool = False

    @property
    def bare(self) -> str:
        return self.text[1:-1] if self.text.startswith("(") else self.text


def write_function(
    top: str, address: str, stage: Stage, fields: list[Field], settings: list[Setting]
) -> list[str]:
    """Its lines. `top` starts the driver's names, and `address` those of the stage's addresses.

    The operations are the formulas' own, in their order, so C rounds as NumPy does.
    """
    formulas = {each.name: each.formula for each in settings if each.formula is not None}
    printer = _Printer(top, stage, fields, list(formulas.values()))
    for setting in settings:
        printer.write(f"{address}_{setting.name.upper()}", formulas[setting.name], setting.is_table)
    return printer.lines


class _Printer:
    def __init__(self, top: str, stage: Stage, fields: list[Field], formulas: list[Formula]):
        self.lines: list[str] = []
        self._top, self._stage = top, stage
        self._fields = {field.declared.name: field for field in fields}
        self._uses = Counter(id(each) for step in steps_of(*formulas) for each in step.operands)
        self._terms: dict[int, _Term] = {}
        self._variables: dict[str, _Term] = {}
        self._loop: list[str] = []
        self._count = 0

    def write(self, stem: str, formula: Formula, is_table: bool) -> None:
        word = f"{self._top}_floor_within({self._term(formula).bare}, {stem}_MASK)"
        call = [
            f"bus->write(bus->context, {stem}_ADDR{'(n)' if is_table else ''},",
            f"           {word});",
        ]
        if is_table:
            self.lines.append(f"for (uint32_t n = 0; n < {stem}_ENTRIES; n++) {{")
            self.lines += [*(f"    {line}" for line in self._loop + call), "}"]
        else:
            self.lines += call
        # What was declared inside the loop ends with it.
        self._loop = []
        self._terms = {key: term for key, term in self._terms.items() if not term.by_entry}
        self._variables = {key: term for key, term in self._variables.items() if not term.by_entry}

    def _term(self, step: Formula) -> _Term:
        if id(step) not in self._terms:
            self._terms[id(step)] = self._new_term(step)
        return self._terms[id(step)]

    def _new_term(self, step: Formula) -> _Term:
        if step.operation == "select" and self._term(test := step.operands[0]).is_constant:
            return self._term(step.operands[1 if evaluated(test, self._stage) else 2])
        operands = list(map(self._term, step.operands))
        if step.operation == "entry":
            # A table of one word is a register, and has no loop.
            return _Term("((double)n)", by_entry=True) if step.detail > 1 else _constant(0)
        reads_field = step.operation in ("parameter", "given") and step.detail in self._fields
        if not reads_field and all(each.is_constant for each in operands):
            return _constant(evaluated(step, self._stage))
        if by_entry := any(each.by_entry for each in operands):
            # What is the same for every entry is worked out before the loop.
            operands = [each if each.by_entry else self._named(each) for each in operands]
        term = _Term(self._text(step, operands), by_entry)
        is_worth_a_name = self._uses[id(step)] > 1 or len(term.text) > _LONGEST
        return self._named(term) if is_worth_a_name else term

    def _named(self, term: _Term) -> _Term:
        if term.is_constant or "(" not in term.text:
            return term
        if term.text not in self._variables:
            name = self._fresh("t")
            (self._loop if term.by_entry else self.lines).append(
                f"const double {name} = {term.bare};"
            )
            self._variables[term.text] = _Term(name, term.by_entry)
        return self._variables[term.text]

    def _fresh(self, stem: str) -> str:
        self._count += 1
        return f"{stem}{self._count}"

    def _text(self, step: Formula, operands: list[_Term]) -> str:
        texts = [each.text for each in operands]
        match step.operation:
            case "parameter" if step.detail in self._fields:
                return self._member(self._fields[step.detail], operands[0])
            case "parameter":
                numbers = np.atleast_1d(getattr(self._stage, step.detail) or 0)
                return self._picked(numbers.tolist(), *operands)
            case "given":
                return f"({self._given(self._fields[step.detail])} ? 1.0 : 0.0)"
            case "select":
                return "({} != 0 ? {} : {})".format(*texts)
            case "pick":
                return self._picked(step.detail, *operands)
            case "negative":
                return f"(-{texts[0]})"
            case "gain_word":
                gain = step.detail
                layout = f"{gain.mantissa_bits}, {gain.headroom}, {gain.shift_bits}"
                return f"((double){self._top}_gain_word({operands[0].bare}, {layout}))"
            case name if name in _OPERATORS:
                return f"({texts[0]} {_OPERATORS[name]} {texts[1]})"
            case name if name in _COMPARISONS:
                return f"({texts[0]} {_COMPARISONS[name]} {texts[1]} ? 1.0 : 0.0)"
            case name:
                return f"{self._top}_{name}({', '.join(each.bare for each in operands)})"

    def _given(self, field: Field) -> str:
        if field.kind == "numbers":
            return f"p->{field.member}"
        return f"p->has_{field.member}" if field.is_optional else "1"

    def _member(self, field: Field, at: _Term) -> str:
        value = f"p->{field.member}"
        if field.kind == "numbers":
            value += f"[{self._index(at, field.count)}]"
        elif field.kind != "number":
            value = f"((double){value})"
        return value if (given := self._given(field)) == "1" else f"({given} ? {value} : 0.0)"

    def _picked(self, numbers: Sequence[float], at: _Term) -> str:
        name = self._fresh("table")
        self.lines.append(
            f"static const double {name}[] = {{ {', '.join(map(c_number, numbers))} }};"
        )
        return f"{name}[{self._index(at, len(numbers))}]"

    def _index(self, at: _Term, count: int) -> str:
        """Never outside the array."""
        if at.is_constant:
            return str(min(max(int(float(at.bare)), 0), count - 1))
        return f"{self._top}_floor_within({at.bare}, {count - 1})"


def _constant(value: float) -> _Term:
    text = c_number(value)
    return _Term(f"({text})" if text.startswith("-") else text, is_constant=True)
