"""A stage's run-time parameters, as the members of a C struct."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...golden.arithmetic.formula import Formula, evaluated, steps_of
from ...golden.filters.parameters import Choice, Numbers, Parameter, Real, Whole
from ...golden.filters.stage import Stage
from .c_text import c_member, c_word

KINDS = {Real: "number", Whole: "whole", Choice: "choice", Numbers: "numbers"}


@dataclass(frozen=True)
class Field:
    """One member.

    Attributes:
        kind: One of `KINDS`.
        value: What the core was generated with, as C holds it. A choice is its position.
        count: How many numbers a list has in C.
    """

    declared: Parameter
    kind: str
    value: Any
    count: int

    @property
    def member(self) -> str:
        return c_member(self.declared.name)

    @property
    def is_optional(self) -> bool:
        """Whether a `has_` member goes with it. A list is left out by a null pointer."""
        return self.declared.default is None and self.kind != "numbers"

    @property
    def choices(self) -> list[str]:
        """The end of each choice's name. Those that C would spell alike are numbered."""
        domain = self.declared.domain
        words = [c_word(f"{self.declared.name}_{domain.write(each)}") for each in domain.choices]
        return [f"{word}_{n}" if words.count(word) > 1 else word for n, word in enumerate(words)]


def kind_of(declared: Parameter) -> str | None:
    """None for a domain that C has no type for."""
    return next((kind for each, kind in KINDS.items() if isinstance(declared.domain, each)), None)


def fields_of(stage: Stage, formulas: list[Formula]) -> list[Field]:
    reads = [step for step in steps_of(*formulas) if step.operation == "parameter"]
    fields = []
    for declared in stage.parameters():
        if not (declared.run_time and (kind := kind_of(declared))):
            continue
        name, value = declared.name, getattr(stage, declared.name)
        # A list has as many numbers as its formulas read, so a short one repeats its last.
        places = [np.max(evaluated(s.operands[0], stage)) for s in reads if s.detail == name]
        count = int(max(places, default=0)) + 1
        if value is not None:
            numbers = evaluated(Formula.parameter(name, Formula.entry(count)), stage).tolist()
            value = int(numbers) if kind in ("whole", "choice") else numbers
        fields.append(Field(declared, kind, value, count))
    return fields
