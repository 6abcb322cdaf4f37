"""The parameters of `exchange`, its registers and its bit-true model."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...arithmetic.companding import PEDESTAL, Compander
from ...arithmetic.flux import Pass, exchange_in_place
from ...arithmetic.formula import Formula
from ...frames import Array
from ...support.errors import InputError
from ..bounds import Bound
from ..declarations import Internal, Setting
from ..parameters import (
    FLAG,
    Choice,
    Numbers,
    Real,
    Whole,
    grid,
    parameter,
    speckle_parameter,
    word_length,
)
from ..stage import Stage
from . import reference
from .constants import PASSES, PRESET_NAMES, PRESETS, Preset
from .reference import POWER_PASSES


class _WordLengths(NamedTuple):
    """At 8 bits. All but the table's grow with the samples."""

    power: int
    root: int
    lookup: int
    table: int


_USUAL = {"large": _WordLengths(16, 12, 10, 10), "small": _WordLengths(14, 10, 8, 8)}
#: A narrower power would lose the dark levels. Bypass sends the samples themselves through the
#: passes, so a root must hold one.
_POWER_BITS, _ROOT_BITS = range(11, 17), range(8, 17)
_SPECKLE, _STRENGTH = Formula.parameter("speckle"), Formula.parameter("strength")


def _given_or_preset(name: str, at: int, by_preset: list[float]) -> Formula:
    usual = Formula.parameter("preset").pick(by_preset)
    return Formula.given(name).select(Formula.parameter(name, at), usual)


def _within(lengths: range, bits: int) -> int:
    return min(max(bits, lengths[0]), lengths[-1])


def _extra_bits(fewest: int, most: int, what: str) -> Any:
    return word_length(0, Whole(fewest, most), f"bits of {what}, beyond the size's own")


@dataclass(frozen=True, kw_only=True)
class Exchange(Stage):
    """A cascade of passes, each of which evens out pairs of pixels unless an edge parts them.

    Its parameters are keyword arguments, which `unspeckle list exchange` describes.
    """

    name = "exchange"
    summary = "diffusion pair by pair, which smooths even tissue the most"
    tuning_grid = grid(strength=(0.7, 0.85, 1, 1.2), preset=PRESET_NAMES)

    size: str = parameter("large", Choice(tuple(PASSES)), "small has fewer passes and lines")
    preset: str = parameter(
        "default", Choice(PRESET_NAMES), "what it was fitted for", run_time=True
    )
    strength: float = parameter(1.0, Real(0, 100), "scales every threshold", run_time=True)
    speckle: float | str = speckle_parameter()
    k: tuple[float, ...] | None = parameter(
        None, Numbers(0, 1e6), "a factor for each pass, in place of the preset's", run_time=True
    )
    bias: float | None = parameter(
        None, Real(-10, 10), "the offset per unit of speckle, likewise", run_time=True
    )
    lean: bool | None = parameter(
        None, FLAG, "fewer pipeline registers: smaller, slower, as exact; else true for small"
    )
    power_extra: int = _extra_bits(-5, 4, "a power")
    root_extra: int = _extra_bits(-4, 4, "a root")
    lookup_extra: int = _extra_bits(-3, 4, "a power that decide its root")
    table_extra: int = _extra_bits(-4, 2, "the root table's index")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.k is not None and len(self.k) != len(self.passes):
            raise InputError(
                f"exchange: k needs {len(self.passes)} numbers for size={self.size}, "
                f"not {len(self.k)}; `unspeckle fit` prints a set"
            )

    @property
    def passes(self) -> tuple[Pass, ...]:
        """In the order that a pixel meets them."""
        return PASSES[self.size]

    @property
    def is_lean(self) -> bool:
        """`lean`, or what the size implies."""
        return self.size == "small" if self.lean is None else self.lean

    @property
    def constants(self) -> Preset:
        """The preset, unless `k` or `bias` replace parts of it."""
        preset = PRESETS[self.size][self.preset]
        return Preset(self.k or preset.k, preset.bias if self.bias is None else self.bias)

    @property
    def _level(self) -> float:
        """One 8-bit level, in samples."""
        return 2.0 ** (self.bits - 8)

    @property
    def _thresholds(self) -> Array:
        units = reference.threshold_units(float(self.speckle) / self._level, len(self.passes))
        return self.strength * units * self.constants.k

    @property
    def _added_levels(self) -> float:
        """Averaging power makes a picture brighter. A weak filter does less of it."""
        return min(self.strength, 1) * self.constants.bias * float(self.speckle) / self._level

    def reference_frame(self, frame: Array) -> Array:
        levels = reference.filtered(frame / self._level, self.passes, self._thresholds)
        return np.clip((levels + self._added_levels) * self._level, 0, (1 << self.bits) - 1)

    def float_bound(self) -> Bound | None:
        # The small size has two bits fewer in each word, and a quarter of the table.
        levels = 1 if self.size == "large" else max(2, 1 << max(self.bits - 12, 0))
        # The offset register ends at full scale, and so cannot take out the pedestal as well.
        levels += math.ceil(
            np.clip(-self._added_levels - 256 + PEDESTAL, 0, PEDESTAL) * self._level
        )
        reason = "its words have bits to spare; a falling flux now and then enlarges their rounding"
        return Bound(levels, 0.02, reason, most=16 * levels)

    @cached_property
    def compander(self) -> Compander:
        """The scales of the bit-true model."""
        usual, deeper = _USUAL[self.size], max(self.bits - 8, 0)
        power_bits = _within(_POWER_BITS, usual.power + self.power_extra) + deeper
        lookup_bits = min(usual.lookup + self.lookup_extra + deeper, power_bits)
        return Compander(
            self.bits,
            power_bits,
            root_bits=_within(_ROOT_BITS, usual.root + self.root_extra) + deeper,
            lookup_bits=lookup_bits,
            table_bits=min(usual.table + self.table_extra, lookup_bits),
        )

    def useful_values(self, word_length: str) -> Sequence[Any]:
        usual, values = _USUAL[self.size], super().useful_values(word_length)
        if word_length == "power_extra":
            return [extra for extra in values if usual.power + extra in _POWER_BITS]
        if word_length == "root_extra":
            return [extra for extra in values if usual.root + extra in _ROOT_BITS]
        return values

    def word_bits(self, index: int) -> int:
        """The width of the words in pass `index`."""
        return self.compander.power_bits if index < POWER_PASSES else self.compander.root_bits

    @cached_property
    def _presets(self) -> list[Preset]:
        return [self.replace(preset=name, k=None, bias=None).constants for name in PRESET_NAMES]

    @cached_property
    def _threshold_formulas(self) -> list[Formula]:
        speckle, scales, formulas = _SPECKLE / self._level, self.compander, []
        for_powers = _STRENGTH * (speckle * speckle), scales.power_unit
        for_roots = _STRENGTH * (np.sqrt(speckle) / 256), scales.root_unit
        for index, step in enumerate(self.passes):
            factor, unit = for_powers if index < POWER_PASSES else for_roots
            k = _given_or_preset("k", index, [each.k[index] for each in self._presets])
            most = (1 << step.threshold_bits(self.word_bits(index))) - 1
            formulas.append(np.minimum(np.floor(factor * k * unit) + 1, most))
        return formulas

    @cached_property
    def threshold_words(self) -> list[int]:
        """The value of each pass's register."""
        return [each.words(self)[0] for each in self._threshold_formulas]

    @cached_property
    def _offset(self) -> Formula:
        bias = _given_or_preset("bias", 0, [each.bias for each in self._presets])
        share = (_STRENGTH < 1).select(_STRENGTH, 1)
        return self.compander.offset(share * bias * _SPECKLE / self._level)

    def settings(self) -> tuple[Setting, ...]:
        scales = self.compander
        offset = self._offset % (1 << scales.offset_bits)
        thresholds = (
            Setting(
                f"threshold{index}",
                step.threshold_bits(self.word_bits(index)),
                (word,),
                f"one more than the most flux between pixels {step.dy} down and {step.dx} across",
                formula=self._threshold_formulas[index],
            )
            for index, (step, word) in enumerate(
                zip(self.passes, self.threshold_words, strict=True)
            )
        )
        taken = "taken from the output, in eighths of a level; two's complement"
        return (Setting.of(self, "offset", scales.offset_bits, offset, taken), *thresholds)

    def fixed_frame(self, frame: Array) -> Array:
        _, roots = self._smoothed(frame)
        (offset,) = self._offset.words(self)
        return self.compander.samples(roots, offset).astype(self.output_format.dtype)

    def frame_internals(self, frame: Array) -> Iterator[Internal]:
        powers, roots = self._smoothed(frame)
        largest_power, largest_root = ((1 << self.word_bits(at)) - 1 for at in (0, POWER_PASSES))
        yield Internal("power", powers, largest_power, ("power_extra",))
        yield Internal("root", roots, largest_root, ("root_extra", "lookup_extra", "table_extra"))

    def _smoothed(self, frame: Array) -> tuple[Array, Array]:
        """The powers after their passes, and the roots after theirs."""
        steps = list(zip(self.passes, self.threshold_words, strict=True))
        powers = self.compander.powers(np.ascontiguousarray(frame))
        for step, threshold in steps[:POWER_PASSES]:
            exchange_in_place(powers, step, threshold)
        roots = self.compander.roots(powers)
        for step, threshold in steps[POWER_PASSES:]:
            exchange_in_place(roots, step, threshold)
        return powers, roots
