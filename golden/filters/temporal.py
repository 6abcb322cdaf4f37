"""Averaging from frame to frame: Loupas (1988), equation 3.1, and a sigma filter in time."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arithmetic.formula import Formula
from ..frames import Array, round_half_up
from .average import EXTERNAL, MOST_ON_CHIP, ON_CHIP, FrameAverage, Memory
from .bounds import Bound
from .declarations import Internal, Setting
from .parameters import AUTO, Choice, Real, Whole, grid, parameter, speckle_parameter, word_length
from .thresholds import (
    ThresholdTable,
    table_bits_word_length,
    table_index_word_length,
)

#: A pixel's age is how many earlier frames its average holds. It stops counting at `OLDEST`.
AGE_BITS = 4
OLDEST = (1 << AGE_BITS) - 1
#: A change past this share of the threshold is doubtful.
_DOUBTFUL = 0.75
#: The threshold rises by more than `2**this` from one level to the next only next to black.
_RISE_WHOLE_BITS = 4


@dataclass(frozen=True, kw_only=True)
class Recursive(FrameAverage):
    """Each frame moves the average by the share `n` of their difference.

    The first frame passes unchanged, and so does the first of a new size.
    """

    name = "recursive"
    summary = "recursive averaging of a cine's frames"
    tuning_grid = grid(n=(0.5, 0.25, 0.125))

    n: float = parameter(0.25, Real(0.001, 1), "the newest frame's weight", run_time=True)
    store: str = parameter(
        AUTO, Choice((AUTO, ON_CHIP, EXTERNAL)), "where a core keeps its frame", storage=True
    )
    capacity: int | None = parameter(
        None,
        Whole(1, MOST_ON_CHIP),
        "the most pixels in a frame on chip; the core's frame size unless given",
        storage=True,
    )
    average_frac: int = word_length(8, Whole(0, 12), "fraction bits of the stored average")
    weight_frac: int = word_length(16, Whole(4, 16), "fraction bits of n")

    @property
    def stored_bits(self) -> int:
        return self.bits + self.average_frac

    def continued(self, frames: Iterable[Array], memory: Memory, *, fixed: bool) -> Iterator[Array]:
        for frame in frames:
            newest = frame.astype(np.int64) << self.average_frac if fixed else frame.astype(float)
            if memory.frame is None or memory.frame.shape != frame.shape:
                memory.frame, memory.ages = newest, 0
            elif fixed:
                # What is left of the old is rounded towards 0, so a still scene is reached exactly.
                kept = (1 << self.weight_frac) - self._fixed_weight(memory, newest)
                left = np.abs(memory.frame - newest) * kept >> self.weight_frac
                memory.frame = newest + np.sign(memory.frame - newest) * left
            else:
                weight = self._reference_weight(memory, newest)
                memory.frame = memory.frame + weight * (newest - memory.frame)
            yield self._rounded(memory.frame) if fixed else memory.frame

    def float_bound(self) -> Bound | None:
        reason = "each frame adds a little rounding, and all the older rounding fades by n"
        return Bound(1 + math.floor(self._drift(self.n, self._weight_word)), reason=reason)

    def _drift(self, weight: float, word: int) -> float:
        """How far the average can stray, in levels, while `word` stands for the frame's weight."""
        used = word / 2**self.weight_frac
        return (0.5**self.average_frac + abs(used - weight) * (2**self.bits - 1)) / used

    def _reference_weight(self, memory: Memory, newest: Array) -> Array | float:
        return self.n

    def _fixed_weight(self, memory: Memory, newest: Array) -> Array | int:
        return self._weight_word

    def _rounded(self, average: Array) -> Array:
        half = (1 << self.average_frac) // 2
        return ((average + half) >> self.average_frac).astype(self.output_format.dtype)

    @property
    def _weight(self) -> Formula:
        return np.maximum(np.floor(Formula.parameter("n") * 2**self.weight_frac + 0.5), 1)

    @cached_property
    def _weight_word(self) -> int:
        return self._weight.words(self)[0]

    def settings(self) -> tuple[Setting, ...]:
        doc = f"n * 2^{self.weight_frac}, from 1 up"
        return (Setting.of(self, "n", self.weight_frac + 1, self._weight, doc),)

    def frame_internals(self, frame: Array) -> Iterator[Internal]:
        weight, most = np.array([self._weight_word]), (1 << self.stored_bits) - 1
        yield Internal("weight", weight, 1 << self.weight_frac, ("weight_frac",))
        average = frame.astype(np.int64) << self.average_frac
        yield Internal("average", average, most, ("average_frac",))


@dataclass(frozen=True, kw_only=True)
class TemporalSigma(ThresholdTable, Recursive):
    """`Recursive`, but a pixel that has changed by more than speckle does starts afresh.

    From there it is the plain mean of its frames, until the newest one's weight has fallen to `n`.
    A change in the last quarter below the threshold is doubtful, and is followed half way.

    The thesis closes by suggesting a recursive sigma filter in time. The definition is ours.
    """

    name = "temporal-sigma"
    summary = "recursive averaging of frames, except where something has moved"
    tuning_grid = grid(n=(0.25, 0.125, 0.0625), c=(3, 3.75, 4.5))

    n: float = parameter(
        1 / (OLDEST + 1),
        Real(1 / (OLDEST + 1), 1),
        "the newest frame's least weight",
        run_time=True,
    )
    c: float = parameter(
        3.75, Real(0, 1000), "the largest change that is averaged, in deviations", run_time=True
    )
    speckle: float | str = speckle_parameter()
    table_bits: int = table_bits_word_length("average")
    table_index: str = table_index_word_length()
    threshold_frac: int = parameter(
        4, Whole(0, 6), "fraction bits of the threshold", word_length=True, formerly=0
    )
    average_frac: int = word_length(6, Whole(0, 12), "fraction bits of the stored average")

    @property
    def stored_bits(self) -> int:
        return super().stored_bits + AGE_BITS

    @property
    def mean_weights(self) -> Array:
        """By age, the newest frame's weight in a plain mean, in the units of the `n` register."""
        return round_half_up(2**self.weight_frac / np.arange(1, OLDEST + 2)).astype(np.int64)

    def _reference_weight(self, memory: Memory, newest: Array) -> Array:
        assert memory.frame is not None
        limit = self.c * np.sqrt(float(self.speckle) * memory.frame)
        memory.ages = _aged(memory.ages, np.abs(newest - memory.frame), _DOUBTFUL * limit, limit)
        return np.maximum(self.n, 1 / (memory.ages + 1))

    def _fixed_weight(self, memory: Memory, newest: Array) -> Array:
        assert memory.frame is not None
        unused = self.average_frac - self.fine_bits
        levels, fractions = np.divmod(memory.frame >> unused, 1 << self.fine_bits)
        entries = self.level_index(levels)
        limit = self.thresholds.take(entries) << self.fine_bits
        if self.fine_bits:
            rests, rises = (each.take(entries) for each in self._rests_and_rises)
            limit = limit + rests + (rises * fractions >> self.fine_bits)
        change = np.abs(newest - memory.frame) >> unused
        memory.ages = _aged(memory.ages, change, 3 * limit >> 2, limit)
        return np.maximum(self._weight_word, self.mean_weights[memory.ages])

    @property
    def fine_bits(self) -> int:
        """The fraction bits of the average, its change and the threshold that are compared."""
        return 0 if self._has_own_curve else min(self.threshold_frac, self.average_frac)

    @property
    def rest_bits(self) -> int:
        """A rest has room for a threshold past full scale, where a change can still be doubtful."""
        return self.bits - 1 + self.fine_bits

    @property
    def rise_bits(self) -> int:
        """The width of a threshold's rise from one level to the next."""
        return _RISE_WHOLE_BITS + self.fine_bits

    @property
    def _rest_and_rise(self) -> tuple[Formula, Formula]:
        """What a whole threshold leaves out, and how much more the next level's is."""
        level, one = self.level_index.middle, 1 << self.fine_bits
        here, above = (self._threshold_formula(at) * one for at in (level, level + 1))
        rest = np.minimum(np.floor(here) - self._threshold_word * one, (1 << self.rest_bits) - 1)
        return rest, np.minimum(np.floor(above - here + 0.5), (1 << self.rise_bits) - 1)

    @cached_property
    def _rests_and_rises(self) -> tuple[Array, Array]:
        rests, rises = (np.array(each.words(self)) for each in self._rest_and_rise)
        return rests, rises

    def settings(self) -> tuple[Setting, ...]:
        whole = (*super().settings(), self._threshold_setting("average"))
        if not self.fine_bits:
            return whole
        rest, rise = self._rest_and_rise
        bits, word = self.rise_bits + self.rest_bits, (rise << self.rest_bits) + rest
        doc = (
            f"its rise to the next level << {self.rest_bits} | the rest of the threshold, "
            f"both * 2^{self.fine_bits}, by the same index"
        )
        return (*whole, Setting.of(self, "refinement", bits, word, doc))

    def float_bound(self) -> Bound | None:
        if self._has_own_curve:
            return None
        reason = "a change that lies on a threshold restarts the average in one model alone"
        levels = 1 + math.floor(self._most_drift)
        return Bound(levels, 0.005, reason, near_ties=self._since_near_ties)

    @property
    def _most_drift(self) -> float:
        young = [(1 / (age + 1), int(word)) for age, word in enumerate(self.mean_weights)]
        weights = [(self.n, self._weight_word), *(each for each in young if each[0] > self.n)]
        return max(self._drift(*each) for each in weights)

    def _since_near_ties(self, frames: Iterable[Array]) -> Iterator[Array]:
        """The pixels that have met a near tie, until both models hold the same average again."""
        exact, rounded, point = Memory(), Memory(), 2**self.average_frac
        for frame in frames:
            if exact.frame is None or rounded.frame is None or exact.frame.shape != frame.shape:
                flags = np.zeros(frame.shape, bool)
            else:
                averages = exact.frame, rounded.frame / point
                have_parted = np.abs(averages[0] - averages[1]) > self._most_drift
                flags &= have_parted | (exact.ages != rounded.ages)
                flags |= self._is_near_tie(frame, np.minimum(*averages), np.maximum(*averages))
            for memory in (exact, rounded):
                next(self.continued([frame], memory, fixed=memory is rounded))
            yield flags.copy()

    def _is_near_tie(self, newest: Array, low: Array, high: Array) -> Array:
        """Whether the change may lie on a threshold, for an average from `low` to `high`."""
        step = 0.5**self.fine_bits
        least = self._threshold_range(np.floor(low))[0] - 2 * step
        most = self._threshold_range(np.floor(high))[1] + 2 * step
        most += self._exact_threshold(np.floor(low) + 1) - self._exact_threshold(np.floor(low))
        smallest = np.maximum(np.maximum(low - newest, newest - high), 0)
        largest = np.maximum(high - newest, newest - low)
        near = [(least * part <= largest) & (smallest <= most * part) for part in (_DOUBTFUL, 1)]
        return (near[0] | near[1]) & (largest > 0)


def _aged(ages: Array | int, change: Array, doubtful: Array, limit: Array) -> Array:
    return np.select([change > limit, change > doubtful], [0, 1], np.minimum(ages + 1, OLDEST))
