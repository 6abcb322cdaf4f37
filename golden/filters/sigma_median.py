"""The real-time filter of Loupas (1988), section 5.2."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..frames import Size
from .bounds import Bound
from .median import Median
from .parameters import Whole, parameter
from .sigma import Sigma, SigmaParameters
from .stage import Stage


@dataclass(frozen=True, kw_only=True)
class SigmaMedian(SigmaParameters):
    """`Sigma` along each line, then the median across `lateral` lines.

    Rounding commutes with a median, so the reference keeps sigma's fractions.
    """

    name = "sigma-median"
    summary = "sigma along the line, then a median across lines"

    lateral: int = parameter(3, Whole(1, 7, odd=True), "lines in the median")

    @cached_property
    def stages(self) -> tuple[Stage, ...]:
        """`Sigma`, and then the median unless `lateral` is 1."""
        keys = (each.name for each in SigmaParameters.parameters())
        sigma = Sigma(**{key: getattr(self, key) for key in keys})
        if self.lateral == 1:
            return (sigma,)
        window = Size(1, self.lateral)
        return sigma, Median(bits=self.bits, window=window, border=self.border, fill=self.fill)

    def useful_values(self, word_length: str) -> Sequence[Any]:
        return self.stages[0].useful_values(word_length)

    def float_bound(self) -> Bound | None:
        """Sigma's, since a median is no further off than its samples are."""
        return self.stages[0].float_bound()
