"""The learnt weights of `steered`, their file, and the text that holds them in a FILTER."""

import base64
import binascii
import hashlib
import json
import os
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from ...support.errors import InputError
from ..parameters import Domain
from .layout import (
    FEATURES,
    FRONT_INPUTS,
    NEIGHBOURS,
    SPACINGS,
    STAGE_INPUTS,
    TERMS,
    WEIGHT_SIZES,
    WEIGHT_STEP,
)

FORMAT = 1
_KIND = "unspeckle steered weights"
_MOST_BYTES = 1 << 20
_LARGEST_BIAS = 4096
#: FILTER text that starts so holds the weights themselves, compressed.
_INLINE = "inline:"
#: A file name with other characters could break FILTER text, or a comment that quotes it.
_PLAIN_NAME = re.compile(r"[\w./-]+", re.ASCII)


class Unit(NamedTuple):
    """A bias, plus a few of its inputs, each times a weight.

    Attributes:
        taps: (input, weight), with the weight in eighths.
        bias: For a feature, a factor for each of the `probe_terms`. A gate has one number, and a
            lift none.
    """

    taps: tuple[tuple[int, int], ...]
    bias: tuple[float, ...]

    def weight_of(self, input: int) -> float:
        return dict(self.taps).get(input, 0) * WEIGHT_STEP


class StageWeights(NamedTuple):
    features: tuple[Unit, ...]
    gates: tuple[Unit, ...]
    lift: Unit


@dataclass(frozen=True)
class Weights:
    """Two sets are equal if their numbers are. `source` is the file that they were read from."""

    front: tuple[Unit, ...]
    stages: tuple[StageWeights, ...]
    keep: Unit
    source: str = field(default="", compare=False, repr=False)

    @property
    def count(self) -> int:
        return sum(len(unit.taps) for unit in self._units())

    @property
    def checksum(self) -> str:
        return hashlib.sha256(self._compact()).hexdigest()[:16]

    def text(self, recipe: dict[str, Any]) -> str:
        """Its file, with a line for each unit. `recipe` says how it was trained."""
        head = {"kind": _KIND, "format": FORMAT, "recipe": recipe, "checksum": self.checksum}
        units = ",\n".join(json.dumps(unit._asdict()) for unit in self._units())
        return f'{json.dumps(head)[:-1]}, "units": [\n{units}\n]}}\n'

    def inline(self) -> str:
        packed = base64.urlsafe_b64encode(zlib.compress(self._compact(), 9))
        return f"{_INLINE}{FORMAT}:{self.checksum}:{packed.decode().rstrip('=')}"

    def _units(self) -> Iterator[Unit]:
        yield from self.front
        for stage in self.stages:
            yield from (*stage.features, *stage.gates, stage.lift)
        yield self.keep

    def _compact(self) -> bytes:
        return json.dumps(list(self._units()), separators=(",", ":")).encode()


def weights_of(units: list[Any]) -> Weights:
    """From (taps, bias) for each unit, in the order that a pixel meets them."""
    rest = iter(units)

    def take(count: int, inputs: int, terms: int) -> tuple[Unit, ...]:
        return tuple(_checked(next(rest, None), inputs, terms) for _ in range(count))

    front = take(FEATURES, FRONT_INPUTS, TERMS)
    stages = tuple(
        StageWeights(
            take(FEATURES, STAGE_INPUTS, TERMS),
            take(len(NEIGHBOURS), FEATURES, 1),
            *take(1, FEATURES, 0),
        )
        for _ in SPACINGS
    )
    (keep,) = take(1, FEATURES, 1)
    if next(rest, None) is not None:
        raise ValueError("it has too many units")
    return Weights(front, stages, keep)


def _checked(given: Any, inputs: int, terms: int) -> Unit:
    if given is None:
        raise ValueError("it has too few units")
    unit = Unit(tuple((tap, weight) for tap, weight in given[0]), tuple(map(float, given[1])))
    for tap, weight in unit.taps:
        if {type(tap), type(weight)} != {int} or not 0 <= tap < inputs:
            raise ValueError(f"[{tap!r}, {weight!r}] is no input with a whole weight")
        if abs(weight) not in WEIGHT_SIZES:
            raise ValueError(f"the weight {weight} is no power of two up to {max(WEIGHT_SIZES)}")
    if len(dict(unit.taps)) < len(unit.taps):
        raise ValueError("a unit takes one input twice")
    if len(unit.bias) != terms or not all(abs(each) <= _LARGEST_BIAS for each in unit.bias):
        raise ValueError(f"a bias needs {terms} numbers of at most {_LARGEST_BIAS}")
    if terms == 1 and unit.bias[0] % WEIGHT_STEP:
        raise ValueError("a gate's bias counts in eighths")
    return unit


def read_weights(path: Path | str) -> Weights:
    fix = "make it again with `unspeckle fit steered -o FILE`"
    try:
        with Path(path).open("rb") as file:
            content = file.read(_MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"{path}: cannot read these weights ({reason}); check the path") from None
    if len(content) > _MOST_BYTES:
        raise InputError(f"{path} is past {_MOST_BYTES >> 20} MiB, so it holds no weights; {fix}")
    try:
        fields = json.loads(content)
        if not isinstance(fields, dict) or fields.get("kind") != _KIND:
            raise InputError(f"{path} is not a file of weights for steered; {fix}")
        if fields["format"] != FORMAT:
            raise InputError(f"{path} has format {fields['format']!r}; upgrade unspeckle")
        weights = weights_of([(unit["taps"], unit["bias"]) for unit in fields["units"]])
        if fields["checksum"] != weights.checksum:
            raise ValueError("its checksum does not match")
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, RecursionError, OverflowError) as error:
        reason = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{path}: these weights are damaged ({reason}); {fix}") from None
    return replace(weights, source=str(path))


@cache
def shipped_weights() -> Weights:
    return read_weights(Path(__file__).with_name("weights.json"))


def _from_inline(text: str) -> Weights:
    version, checksum, packed, *_ = [*text.removeprefix(_INLINE).split(":"), "", ""]
    if version != str(FORMAT):
        raise InputError(f"these inline weights have format {version[:9]!r}; upgrade unspeckle")
    try:
        stream = zlib.decompressobj()
        content = stream.decompress(base64.urlsafe_b64decode(packed + "=="), _MOST_BYTES)
        if not stream.eof:
            raise ValueError("they are cut short")
        if (weights := weights_of(json.loads(content))).checksum != checksum:
            raise ValueError("their checksum does not match")
        return weights
    except (
        ValueError,
        TypeError,
        LookupError,
        RecursionError,
        binascii.Error,
        zlib.error,
    ) as error:
        raise InputError(
            f"the inline weights are damaged ({error}); copy them from the design file"
        ) from None


def abridged(text: str) -> str:
    """FILTER text for people to read: of inline weights, only the checksum is left."""
    return re.sub(rf"({_INLINE}\d+:\w+:)[\w-]+", r"\1...", text)


def with_weights_in(folder: Path, text: str) -> str:
    """FILTER text from a file in `folder`, made fit to be read in the current one."""

    def located(match: re.Match[str]) -> str:
        return match[1] + WeightsFile().write(read_weights(os.path.normpath(folder / match[2])))

    return re.sub(
        rf"(\bsteered\s*:[^+]*?\bweights\s*=\s*+)(?!{_INLINE})([^,+]*[^,+\s])", located, text
    )


@dataclass(frozen=True)
class WeightsFile(Domain):
    """The values of the key `weights`."""

    _says_why = True

    def __str__(self) -> str:
        return "a file from `unspeckle fit steered`"

    def read(self, value: Any) -> Weights:
        if isinstance(value, Weights):
            return value
        return _from_inline(value) if str(value).startswith(_INLINE) else read_weights(value)

    def write(self, value: Weights) -> str:
        return value.source if _PLAIN_NAME.fullmatch(value.source) else value.inline()
