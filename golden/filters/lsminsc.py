"""The filter of least speckle index: Loizou and Pattichis (2015), section 3.3."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..arithmetic.logarithm import Log2
from ..arithmetic.positions import offsets
from ..arithmetic.statistics import Moments
from ..datapath.settings import Settings
from ..datapath.values import Fixed
from ..datapath.window import FixedWindow
from ..frames import MAX_BITS, MIN_BITS, Array, SampleFormat, Size
from ..support.errors import InputError
from ..support.progress import counted
from .bordered import Bordered
from .bounds import Bound
from .datapath_stage import DatapathStage
from .least_index import BLOCK, IndexRank, LeastBlockSum
from .parameters import Choice, Whole, parameter, word_length
from .parts import local_moments
from .ranking import window_samples
from .stage import MAX_STAGES, Stage

#: Keeps the index finite on black, in 8-bit levels.
_TINY = 1e-6
#: Indices are rounded to so many places, so that equal blocks tie.
_DECIMALS = 8
#: A block's sum of the widest samples.
_WIDEST_SUM = MAX_BITS + 4


def _index_parameter() -> Any:
    doc = "which of them, over the mean, ranks the blocks"
    return parameter("variance", Choice(("variance", "sd")), doc)


def _log_frac_word_length() -> Any:
    return word_length(14, Whole(6, 16), "fraction bits of the index's logarithm")


@dataclass(frozen=True, kw_only=True)
class LeastIndexPass(DatapathStage):
    """The sum of the most uniform block, over `divisor`. Of equal blocks, the first wins."""

    name = "lsminsc"
    summary = "one pass of lsminsc"
    # Its output may be on another scale than its input.
    keeps_flat_areas = False

    bits: int = parameter(8, Whole(MIN_BITS, _WIDEST_SUM), "sample width")
    index: str = _index_parameter()
    divisor: int = parameter(BLOCK.area, Whole(1, 1 << 24), "of the block's sum")
    output_bits: int = parameter(8, Whole(MIN_BITS, _WIDEST_SUM), "the width of the result")
    log_frac: int = _log_frac_word_length()
    fill: int = parameter(0, Whole(0, (1 << _WIDEST_SUM) - 1), "the sample of border=constant")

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

    @property
    def _level(self) -> float:
        """One 8-bit level, in samples."""
        return 2.0 ** (self.bits - 8)

    def _means_and_indices(self, strip: Array) -> tuple[Array, Array]:
        """Of each pixel's nine blocks."""
        blocks = window_samples(strip / self._level, BLOCK)
        mean = blocks.mean(-1)
        index = (blocks.var(-1) / (mean**self.power + _TINY)).round(_DECIMALS)
        return window_samples(mean, BLOCK), window_samples(index, BLOCK)

    def reference_strip(self, strip: Array) -> Array:
        means, indices = self._means_and_indices(strip)
        chosen = np.take_along_axis(means, indices.argmin(-1, keepdims=True), -1)[..., 0]
        return chosen * self._level * BLOCK.area / self.divisor

    def float_bound(self) -> Bound | None:
        reason = "blocks are ranked by a logarithm, which may swap two whose indices all but tie"
        return Bound(0, 0.005, reason, near_ties=self._ties_by(self._is_near_tie))

    def _is_near_tie(self, strip: Array) -> Array:
        means, indices = self._means_and_indices(strip)
        # The core has no need of the reference's guard against black.
        unguarded = indices * (1 + _TINY / np.maximum(means**self.power, 1e-30))
        rank_error = (1 + self.power) * self.log2.most_error
        most = unguarded.min(-1, keepdims=True) * 2 ** (2 * rank_error)
        rivals = np.ma.array(means, mask=indices > most + 10.0**-_DECIMALS)
        return np.asarray(rivals.min(-1) < rivals.max(-1))

    @property
    def moments(self) -> Moments:
        return Moments(BLOCK, self.bits, self.bits)

    @cached_property
    def log2(self) -> Log2:
        return Log2(self.log_frac)

    def datapath(self, window: FixedWindow, settings: Settings) -> Fixed:
        """The index is a ratio, so blocks are ranked by its logarithm, and none is divided."""

        def rank_of(x: int, y: int) -> Fixed:
            block = window.only((x + dx, y + dy) for dx, dy in offsets(BLOCK))
            s1, _, spread = local_moments(block, self.moments)
            return IndexRank(self.log2, self.power, spread.bits, s1.bits)(spread, s1)

        ranks = [rank_of(x, y) for x, y in offsets(BLOCK)]
        total = LeastBlockSum()(window, *ranks)
        is_mean = self.divisor > 1
        result = (total + self.divisor // 2).divided_by(self.divisor) if is_mean else total
        # The samples of a later pass do not fill their words, so this drops only zeros.
        return result.wrap(self.output_bits)


@dataclass(frozen=True, kw_only=True)
class Lsminsc(Bordered):
    """The mean of the 3x3 block in a 5x5 window whose speckle index is least.

    The reference never rounds. So a pass hands on its block's whole sum, while `sum_bits` hold it.
    """

    name = "lsminsc"
    summary = "the mean of the most uniform 3x3 block in a 5x5 window"

    iterations: int = parameter(2, Whole(1, 100), f"passes; a core has at most {MAX_STAGES}")
    index: str = _index_parameter()
    log_frac: int = _log_frac_word_length()
    sum_bits: int = parameter(
        _WIDEST_SUM,
        Choice((MAX_BITS, _WIDEST_SUM)),
        "the most bits that a pass hands on",
        word_length=True,
        formerly=MAX_BITS,
    )

    def useful_values(self, word_length: str) -> Sequence[Any]:
        values = super().useful_values(word_length)
        if word_length == "sum_bits" and len({tuple(self._scales(each)) for each in values}) == 1:
            return values[:1]
        return values

    def float_bound(self) -> Bound | None:
        return self.stages[-1].float_bound()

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
        scales = self._scales(self.sum_bits)
        return tuple(map(self._pass, scales, [*scales[1:], 1]))

    def _scales(self, sum_bits: int) -> list[int]:
        """For each pass, how many times the levels its samples are."""
        scales = [1]
        for _ in range(self.iterations - 1):
            has_room = ((1 << self.bits) - 1) * scales[-1] * BLOCK.area < 1 << sum_bits
            scales.append(scales[-1] * (BLOCK.area if has_room else 1))
        return scales

    def reference_frames(self, frames: Iterable[Array]) -> Iterator[Array]:
        plain = self._pass(1, 1)
        for frame in frames:
            for _ in counted(self.name, range(self.iterations)):
                frame = plain.reference_frame(frame)
            yield frame
