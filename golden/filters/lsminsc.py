"""The filter of least speckle index: Loizou and Pattichis (2015), section 3.3."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..arithmetic.band import rounded_mean
from ..arithmetic.logarithm import Log2
from ..arithmetic.positions import offsets, samples_at
from ..arithmetic.statistics import Moments
from ..frames import MAX_BITS, MIN_BITS, Array, SampleFormat, Size
from ..support.errors import InputError
from ..support.progress import counted
from .bordered import Bordered
from .declarations import Internal
from .parameters import Choice, Whole, parameter, word_length
from .ranking import window_samples
from .stage import MAX_STAGES, Stage, WindowStage

BLOCK = Size(3, 3)
#: Keeps the index finite on black, in 8-bit levels.
_TINY = 1e-6


def _index_parameter() -> Any:
    doc = "which of them, over the mean, ranks the blocks"
    return parameter("variance", Choice(("variance", "sd")), doc)


def _log_frac_word_length() -> Any:
    return word_length(14, Whole(6, 16), "fraction bits of the index's logarithm")


@dataclass(frozen=True, kw_only=True)
class LeastIndexPass(WindowStage):
    """The sum of the most uniform block, over `divisor`. Of equal blocks, the first wins."""

    name = "lsminsc"
    summary = "one pass of lsminsc"
    # Its output may be on another scale than its input.
    keeps_flat_areas = False

    index: str = _index_parameter()
    divisor: int = parameter(BLOCK.area, Whole(1, 1 << 24), "of the block's sum")
    output_bits: int = parameter(8, Whole(MIN_BITS, MAX_BITS), "the width of the result")
    log_frac: int = _log_frac_word_length()

    @property
    def footprint(self) -> Size:
        return Size(5, 5)

    @property
    def output_format(self) -> SampleFormat:
        return SampleFormat(self.output_bits)

    @property
    def power(self) -> int:
        """That of the mean, in the index or its square."""
        return 1 if self.index == "variance" else 2

    def reference_strip(self, strip: Array) -> Array:
        level = 2.0 ** (self.bits - 8)
        blocks = window_samples(strip / level, BLOCK)
        mean = blocks.mean(-1)
        # Rounded, so that equal blocks tie.
        index = (blocks.var(-1) / (mean**self.power + _TINY)).round(8)
        least = window_samples(index, BLOCK).argmin(-1, keepdims=True)
        chosen = np.take_along_axis(window_samples(mean, BLOCK), least, -1)[..., 0]
        return chosen * level * BLOCK.area / self.divisor

    @property
    def moments(self) -> Moments:
        return Moments(BLOCK, self.bits, self.bits)

    @cached_property
    def log2(self) -> Log2:
        return Log2(self.log_frac)

    def fixed_strip(self, strip: Array) -> Array:
        total, _, spread = self.moments.moments(strip)
        rank = np.where(spread, self.log2(spread) - self.power * self.log2(total), -np.inf)
        ranks, totals = (
            [samples_at(each, BLOCK, at) for at in offsets(BLOCK)] for each in (rank, total)
        )
        return rounded_mean(np.choose(np.argmin(ranks, 0), totals), self.divisor)

    def internals(self, strip: Array) -> list[Internal]:
        most = (self.moments.largest_spread.bit_length() + 1) << self.log_frac
        return [
            Internal("log_spread", self.log2(self.moments.moments(strip)[2]), most, ("log_frac",))
        ]


@dataclass(frozen=True, kw_only=True)
class Lsminsc(Bordered):
    """The mean of the 3x3 block in a 5x5 window whose speckle index is least.

    The reference never rounds. So a pass hands on its block's whole sum, while 16 bits hold it.
    """

    name = "lsminsc"
    summary = "the mean of the most uniform 3x3 block in a 5x5 window"

    iterations: int = parameter(2, Whole(1, 100), f"passes; a core has at most {MAX_STAGES}")
    index: str = _index_parameter()
    log_frac: int = _log_frac_word_length()

    @property
    def has_core(self) -> bool:
        return self.iterations <= MAX_STAGES

    @property
    def output_format(self) -> SampleFormat:
        return self.input_format

    def output_size(self, size: Size) -> Size:
        return size

    def _pass(self, scale: int, scale_after: int) -> LeastIndexPass:
        """From samples that are `scale` times the levels."""
        top = (1 << self.bits) - 1
        return LeastIndexPass(
            bits=(top * scale).bit_length(),
            output_bits=(top * scale_after).bit_length(),
            divisor=BLOCK.area * scale // scale_after,
            index=self.index,
            log_frac=self.log_frac,
            border=self.border,
            fill=self.fill * scale,
        )

    @cached_property
    def stages(self) -> tuple[Stage, ...]:
        if not self.has_core:
            raise InputError(f"lsminsc: a core has at most {MAX_STAGES} passes; lower iterations")
        scales = [1]
        for _ in range(self.iterations - 1):
            has_room = ((1 << self.bits) - 1) * scales[-1] * BLOCK.area < 1 << MAX_BITS
            scales.append(scales[-1] * (BLOCK.area if has_room else 1))
        return tuple(map(self._pass, scales, [*scales[1:], 1]))

    def reference_frames(self, frames: Iterable[Array]) -> Iterator[Array]:
        plain = self._pass(1, 1)
        for frame in frames:
            for _ in counted(self.name, range(self.iterations)):
                frame = plain.reference_frame(frame)
            yield frame
