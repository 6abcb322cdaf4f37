"""Declared parameters: each knows its legal values, how it is written, and what it is for."""

import dataclasses
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral
from types import MappingProxyType
from typing import Any

from ..frames import Size

AUTO = "auto"
MAX_WEIGHT = 255

Grid = Mapping[str, tuple[Any, ...]]


class Domain(ABC):
    """The values that a parameter may take. `str()` describes them."""

    #: Whether an `InputError` from `read` tells the user more than that description would.
    _says_why = False

    @property
    def choices(self) -> tuple[Any, ...]:
        """For a `Choice`, its values. A `Formula` and the C driver know each by its position."""
        return ()

    @abstractmethod
    def read(self, value: Any) -> Any:
        """The canonical form of a value or of its text. Raises ValueError if it is illegal."""

    def write(self, value: Any) -> str:
        """A value as FILTER text has it."""
        return str(value)


@dataclass(frozen=True)
class Whole(Domain):
    """The values of a parameter: whole numbers from `low` to `high`, or just the `odd` ones."""

    low: int
    high: int
    odd: bool = False

    def __str__(self) -> str:
        return f"{'an odd' if self.odd else 'a whole'} number from {self.low} to {self.high}"

    @property
    def values(self) -> range:
        """All of them, from the least."""
        return range(self.low, self.high + 1, 2 if self.odd else 1)

    def read(self, value: Any) -> int:
        if isinstance(value, bool) or not isinstance(value, str | Integral):
            raise ValueError
        if int(value) not in self.values:
            raise ValueError
        return int(value)


@dataclass(frozen=True)
class Real(Domain):
    """The values of a parameter: numbers from `low` to `high`, and with `auto` also "auto"."""

    low: float
    high: float
    auto: bool = False

    def __str__(self) -> str:
        span = f"a number from {self.write(self.low)} to {self.write(self.high)}"
        return f"{AUTO} or {span}" if self.auto else span

    def read(self, value: Any) -> float | str:
        if self.auto and value == AUTO:
            return AUTO
        if not self.low <= float(value) <= self.high:
            raise ValueError
        return float(value) + 0.0  # -0.0 becomes 0.0

    def write(self, value: Any) -> str:
        return str(value).removesuffix(".0")


@dataclass(frozen=True)
class Choice(Domain):
    """The values of a parameter: one of `values`, which FILTER text has in lower case."""

    values: tuple[Any, ...]

    @property
    def choices(self) -> tuple[Any, ...]:
        return self.values

    def __str__(self) -> str:
        return " or ".join(map(self.write, self.values))

    def read(self, value: Any) -> Any:
        return self.values[list(map(self.write, self.values)).index(self.write(value))]

    def write(self, value: Any) -> str:
        return str(value).lower()


@dataclass(frozen=True)
class Numbers(Domain):
    low: float
    high: float

    def __str__(self) -> str:
        return f"numbers from {self.low:g} to {self.high:,.0f} joined by /, such as 40/2.5/7"

    def read(self, value: Any) -> tuple[Any, ...]:
        numbers = value.split("/") if isinstance(value, str) else value
        return tuple(map(Real(self.low, self.high).read, numbers))

    def write(self, value: tuple[float, ...]) -> str:
        return "/".join(map(Real(self.low, self.high).write, value))


@dataclass(frozen=True)
class Window(Domain):
    low: int
    high: int

    def __str__(self) -> str:
        return f"N or WIDTHxHEIGHT, with odd sides from {self.low} to {self.high}"

    def read(self, value: Any) -> Size:
        sides = re.split("[xX]", value) if isinstance(value, str) else value
        sides = [sides] if isinstance(sides, Integral) else list(sides)
        width, height = sides * 2 if len(sides) == 1 else sides
        side = Whole(self.low, self.high, odd=True)
        return Size(side.read(width), side.read(height))

    def write(self, value: Size) -> str:
        return str(value.width if value.width == value.height else value)


@dataclass(frozen=True)
class Sides(Domain):
    longest: int

    def __str__(self) -> str:
        return f"WIDTHxHEIGHT, with sides from 1 to {self.longest}"

    def read(self, value: Any) -> Size:
        sides = re.split("[xX]", value) if isinstance(value, str) else value
        return Size(*map(Whole(1, self.longest).read, sides))


@dataclass(frozen=True)
class Mask(Domain):
    side: int

    def __str__(self) -> str:
        return (
            f"equal rows such as 1-2-1/2-3-2/1-2-1, with odd sides up to {self.side} "
            f"and weights from 0 to {MAX_WEIGHT}, not all 0"
        )

    def read(self, value: Any) -> tuple[tuple[int, ...], ...]:
        rows = [row.split("-") for row in value.split("/")] if isinstance(value, str) else value
        mask = tuple(tuple(map(Whole(0, MAX_WEIGHT).read, row)) for row in rows)
        (width,) = {len(row) for row in mask}
        Window(1, self.side).read((width, len(mask)))
        if not any(map(any, mask)):
            raise ValueError
        return mask

    def write(self, value: tuple[tuple[int, ...], ...]) -> str:
        return "/".join("-".join(map(str, row)) for row in value)


FLAG = Choice((True, False))
GUARD = Whole(-12, 8)
SPECKLE = Real(0.001, 1e10, auto=True)
DEVIATION, GRAIN = Real(0.1, 255, auto=True), Real(0.1, 100, auto=True)


@dataclass(frozen=True)
class Parameter:
    """One declared parameter of a filter.

    A word length trades accuracy for area and leaves the reference alone. A run-time parameter
    reaches the core through its settings port alone, so changing it needs no new hardware.
    """

    name: str
    default: Any
    domain: Domain
    doc: str
    word_length: bool = False
    run_time: bool = False
    #: A word length that counts a sample's top bits, and so gains nothing past the sample width.
    top_bits: bool = False
    #: It says where a core keeps its frame, and so changes no pixel.
    storage: bool = False
    #: What an export from before this key existed has in it, if that is not the default.
    formerly: Any = None


def parameter(default: Any, domain: Domain, doc: str, **kind: Any) -> Any:
    """Declare a field of a filter's dataclass, and so a key of its FILTER text.

    Args:
        default: Its value unless another is given.
        domain: Its legal values: a `Whole`, a `Real` or a `Choice`.
        doc: One line for `unspeckle list`.
        **kind: `run_time=True` says that it reaches the core through `settings()` alone, so that
            changing it needs no new hardware.
    """
    return dataclasses.field(default=default, metadata={"domain": domain, "doc": doc, **kind})


def word_length(default: Any, domain: Whole | Choice, doc: str) -> Any:
    """Declare a parameter that trades accuracy for area, for `explore` to vary.

    It must leave the float reference alone. Its `domain` runs from cheapest to most accurate.
    """
    return parameter(default, domain, doc, word_length=True)


def top_bits(default: int, domain: Whole, doc: str) -> Any:
    return parameter(default, domain, doc, word_length=True, top_bits=True)


def guard_bits(default: int, doc: str) -> Any:
    """A word length counted from the sample width, so that its default suits every depth."""
    return word_length(default, GUARD, f"{doc}, beyond the sample width")


def speckle_parameter(statistic: str = "variance/mean") -> Any:
    """Declare a field called `speckle`: the `statistic` of flat speckle, as a run-time number.

    It defaults to "auto", which commands replace by a measurement before a model runs.
    """
    return parameter(AUTO, SPECKLE, f"{statistic} of flat speckle", run_time=True)


def grid(**values: Iterable[Any]) -> Grid:
    """A filter's `tuning_grid`: for some of its keys, the values to try first, in order."""
    return MappingProxyType({key: tuple(each) for key, each in values.items()})
