"""A filter's declared parameters: how they are checked, listed and spelled as FILTER text."""

import dataclasses
from collections.abc import Container, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from ..frames import MAX_BITS, MIN_BITS
from ..support.errors import InputError
from .parameters import GUARD, Choice, Grid, Parameter, Whole, parameter

#: However few its guard bits, a word keeps this many.
_SHORTEST_WORD = 4


@dataclass(frozen=True, kw_only=True)
class Parameterised:
    """The part of a `Filter` that knows only its fields."""

    name: ClassVar[str]
    summary: ClassVar[str]
    #: For some keys, the values that `compare --tune` tries first. Without it, each run-time
    #: parameter is tried.
    tuning_grid: ClassVar[Grid | None] = None

    bits: int = parameter(8, Whole(MIN_BITS, MAX_BITS), "sample width")

    def __post_init__(self) -> None:
        for declared in self.parameters():
            given = getattr(self, declared.name)
            if given is None and declared.default is None:
                continue
            try:
                object.__setattr__(self, declared.name, declared.domain.read(given))
            except (ValueError, TypeError, OverflowError) as error:
                if declared.domain._says_why and isinstance(error, InputError):
                    raise
                raise InputError(
                    f"{self.name}: {declared.name} must be {declared.domain}, not {given!r}"
                ) from None

    @classmethod
    def parameters(cls) -> list[Parameter]:
        """Its declared parameters, word lengths included, in order."""
        return [
            Parameter(field.name, field.default, **field.metadata)
            for field in dataclasses.fields(cls)
            if field.metadata
        ]

    def __str__(self) -> str:
        return self.spelled()

    def spelled(self, *, in_full: bool = False, also: Container[str] = ()) -> str:
        """FILTER text, with the keys that are not at their default, and `also` these.

        In full it states every default, so it outlives a change of them. `bits` must be asked for.
        """
        pairs = []
        for declared in self.parameters():
            value, default = getattr(self, declared.name), declared.default
            own = value is not None and (
                in_full or default is None or value != declared.domain.read(default)
            )
            if declared.name in also or (own and declared.name != "bits"):
                pairs.append(f"{declared.name}={declared.domain.write(value)}")
        return f"{self.name}:{','.join(pairs)}" if pairs else self.name

    def replace(self, **changes: Any) -> Self:
        """A copy with other parameters, which are checked."""
        return dataclasses.replace(self, **changes)

    def useful_values(self, word_length: str) -> Sequence[Any]:
        """The values that differ in effect for this filter, from cheapest to most accurate."""
        (declared,) = (p for p in self.parameters() if p.name == word_length)
        domain = declared.domain
        assert isinstance(domain, Whole | Choice)
        if declared.top_bits:
            return [bits for bits in domain.values if bits <= self.bits]
        if domain == GUARD:
            return [guard for guard in GUARD.values if self.bits + guard >= _SHORTEST_WORD]
        return domain.values

    def guarded(self, guard: int) -> int:
        """The length of a word that has `guard` bits more than a sample."""
        return max(self.bits + guard, _SHORTEST_WORD)
