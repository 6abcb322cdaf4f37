"""The keys that every window filter has."""

from dataclasses import dataclass
from typing import Self

from ..borders import BORDER_MODES, CONSTANT, NEAREST, Border
from ..frames import MAX_BITS
from ..support.errors import InputError
from .base import Filter
from .parameters import Choice, Parameter, Whole, parameter

BORDER_KEYS = ("border", "fill")


@dataclass(frozen=True, kw_only=True)
class Bordered(Filter):
    """A filter whose window reaches beyond the frame, where it finds what `border` says."""

    border: str = parameter(NEAREST, Choice(BORDER_MODES), "what lies beyond the frame's edge")
    fill: int = parameter(0, Whole(0, (1 << MAX_BITS) - 1), "the sample of border=constant")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.fill and self.border != CONSTANT:
            raise InputError(f"{self.name}: fill={self.fill} needs border={CONSTANT}; add that")
        if self.fill > (most := self.input_format.levels[-1]):
            raise InputError(
                f"{self.name}: fill={self.fill} is too large for {self.bits} bits; "
                f"use at most {most}, or more --bits"
            )

    @classmethod
    def parameters(cls) -> list[Parameter]:
        """Its declared parameters, with the filter's own before the border's."""
        return sorted(super().parameters(), key=lambda each: each.name in BORDER_KEYS)

    @property
    def frame_border(self) -> Border:
        """`border` and `fill` together."""
        return Border(self.border, self.fill)

    def _with_shifted_samples(self, bits: int) -> Self:
        return self.replace(bits=bits, fill=(self.fill << bits) >> self.bits)
