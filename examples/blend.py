"""A filter with a run-time register and a word length: part of the way to a 3x3 blur.

unspeckle explore blend:amount=0.7 sample:phantom --plugin blend.py --min-psnr 60 -o study
"""

from dataclasses import dataclass

import numpy as np
from amaranth import Value
from numpy.typing import NDArray
from scipy.ndimage import correlate

from unspeckle.golden import (
    Formula,
    Real,
    Setting,
    Size,
    Whole,
    WindowStage,
    parameter,
    word_length,
)
from unspeckle.rtl import KernelSettings, Pipeline, Timed, Window, add_all, kernel_for, multiply


@dataclass(frozen=True, kw_only=True)
class Blend(WindowStage):
    name = "blend"
    summary = "the centre, moved towards a 1-2-1 blur of its window"
    footprint = Size(3, 3)

    amount: float = parameter(0.6, Real(0, 1), "0 changes nothing, and 1 blurs", run_time=True)
    amount_frac: int = word_length(8, Whole(1, 15), "fraction bits of the amount")

    def reference_strip(self, strip: NDArray) -> NDArray:
        blurred = correlate(strip, np.outer([1, 2, 1], [1, 2, 1]) / 16)
        return (strip + self.amount * (blurred - strip))[1:-1, 1:-1]

    @property
    def amount_formula(self) -> Formula:
        """Written once, for the model, the core and the C driver."""
        return np.floor(Formula.parameter("amount") * 2**self.amount_frac + 0.5)

    @property
    def amount_word(self) -> int:
        return self.amount_formula.words(self)[0]

    def settings(self) -> tuple[Setting, ...]:
        doc = f"amount * 2^{self.amount_frac}"
        return (Setting.of(self, "amount", self.amount_frac + 1, self.amount_formula, doc),)

    def fixed_strip(self, strip: NDArray) -> NDArray:
        samples = strip.astype(np.int64)
        columns = samples[:-2] + 2 * samples[1:-1] + samples[2:]
        blurred_16ths = columns[:, :-2] + 2 * columns[:, 1:-1] + columns[:, 2:]
        kept_word = (1 << self.amount_frac) - self.amount_word
        total = self.amount_word * blurred_16ths + 16 * kept_word * samples[1:-1, 1:-1]
        point = self.amount_frac + 4
        return (total + (1 << (point - 1))) >> point


@kernel_for(Blend)
def kernel(pipe: Pipeline, blend: Blend, window: Window, settings: KernelSettings) -> Timed:
    def one_two_one(name: str, a: Timed, b: Timed, c: Timed) -> Timed:
        doubled = pipe.wire("doubled", lambda value: value.shift_left(1), b)
        return add_all(pipe, name, [a, c, doubled], largest=4 * ((1 << len(b)) - 1))

    columns = one_two_one("column", *window.column)
    blurred_16ths = one_two_one("blurred", *window.taps("column", columns))

    amount = settings.register("amount")
    kept = pipe.signal("kept", len(amount))
    pipe.m.d.comb += kept.eq((1 << blend.amount_frac) - amount)
    point = blend.amount_frac + 4

    def rounded(from_blur: Value, from_centre: Value) -> Value:
        return (from_blur + from_centre.shift_left(4) + (1 << (point - 1)))[point:]

    from_blur = multiply(pipe, "from_blur", blurred_16ths, amount)
    from_centre = multiply(pipe, "from_centre", window.centre(), kept)
    return pipe.register("result", rounded, from_blur, from_centre, shape=blend.bits)
