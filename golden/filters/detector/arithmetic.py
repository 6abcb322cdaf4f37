"""The detector in integers. Levels count in steps of `2**-log_frac` of an octave of power."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...frames import Array, round_half_up
from .band import partners

#: The carrier's word counts turns of the oscillator in so many fraction bits.
CARRIER_BITS = 16
#: A level is under 64 octaves, or 192 dB, and has one more bit for its sign or for silence.
OCTAVE_BITS = 7
DECIBELS_IN_AN_OCTAVE = 10 * math.log10(2)
#: The shifts that bring a weak echo's top bit up.
SHIFTS = (8, 4, 2, 1)
SCALE_BITS = 16


@dataclass(frozen=True)
class Mixer:
    """Removes the offset, and multiplies by a cosine and a sine from tables."""

    bits: int
    mixer_bits: int
    phase_bits: int
    sine_bits: int
    filter_bits: int

    @property
    def slope_bits(self) -> int:
        """The top bits of the difference between a sample's neighbours that are multiplied."""
        return min(self.bits + 1, self.mixer_bits)

    @property
    def product_bits(self) -> int:
        return self.slope_bits + self.sine_bits - 1

    @property
    def amplitude(self) -> int:
        return (1 << (self.sine_bits - 1)) - 1

    @property
    def peak(self) -> float:
        """The amplitude, as a share of full scale."""
        return self.amplitude / 2 ** (self.sine_bits - 1)

    @cached_property
    def tables(self) -> Array:
        """A turn of the cosine, and of the sine."""
        angles = 2 * np.pi * np.arange(1 << self.phase_bits) / (1 << self.phase_bits)
        waves = self.amplitude * np.array([np.cos(angles), np.sin(angles)])
        return round_half_up(waves).astype(np.int64)

    def slopes(self, lines: Array) -> Array:
        rises: Array = np.diff(lines.astype(np.int64), prepend=lines[:, :1])
        return (rises + partners(rises, 1)) >> (self.bits + 1 - self.slope_bits)

    def __call__(self, lines: Array, carrier_word: int) -> Array:
        """I and Q, on a first axis. The oscillator starts afresh on each line."""
        phases = np.arange(lines.shape[1]) * carrier_word % (1 << CARRIER_BITS)
        waves = self.tables[:, np.newaxis, phases >> (CARRIER_BITS - self.phase_bits)]
        return _resized(self.slopes(lines) * waves, self.product_bits, self.filter_bits)


def unmixed(lines: Array, bits: int, filter_bits: int) -> Array:
    """I and Q on a first axis, from samples that are complex already."""
    return _resized(np.array([lines.real, lines.imag], np.int64), bits, filter_bits)


def low_passed(mixed: Array, offsets: tuple[int, ...]) -> Array:
    """Halves are rounded down in the steps that look ahead, and up in the others, for no bias."""
    for offset in offsets:
        mixed = (mixed + partners(mixed, offset) + (offset < 0)) >> 1
    return mixed


@dataclass(frozen=True)
class Logarithm:
    """How far the power of I and Q lies below the most that their words can hold."""

    filter_bits: int
    magnitude_bits: int
    table_bits: int
    log_frac: int

    @property
    def size_bits(self) -> int:
        return self.filter_bits - 1

    @property
    def square_bits(self) -> int:
        """The top bits of a square that are added: a few more than the logarithm looks at."""
        return min(self.table_bits + 3, 2 * self.magnitude_bits)

    @cached_property
    def squares(self) -> Array:
        sizes = np.arange(1 << self.magnitude_bits)
        return _resized(sizes * sizes, 2 * self.magnitude_bits, self.square_bits)

    @property
    def level_bits(self) -> int:
        return OCTAVE_BITS + self.log_frac

    @cached_property
    def table(self) -> Array:
        """By the power's top bits. The first entry is silence, which no gain brings up."""
        shares = (np.arange(1 << self.table_bits) + 0.5) / (1 << self.table_bits)
        levels = round_half_up(-np.log2(shares) * 2**self.log_frac).astype(np.int64)
        return np.r_[1 << (self.level_bits - 1), levels[1:]]

    def normalised(self, iq: Array) -> tuple[Array, Array]:
        """The top bits of both sizes once the larger is shifted up, and that shift."""
        sizes, shift = np.where(iq < 0, ~iq, iq), np.zeros(iq.shape[1:], np.int64)
        for step in SHIFTS:
            has_room = ((sizes[0] | sizes[1]) >> (self.size_bits - step)) == 0
            sizes, shift = sizes << (step * has_room), shift + step * has_room
        return _resized(sizes, self.size_bits, self.magnitude_bits), shift

    def index(self, sizes: Array) -> Array:
        return self.squares[sizes].sum(axis=0) >> (self.square_bits + 1 - self.table_bits)

    def __call__(self, iq: Array) -> Array:
        sizes, shift = self.normalised(iq)
        return self.table[self.index(sizes)] + (2 * shift << self.log_frac)


def _resized(words: Array, bits: int, wanted: int) -> Array:
    """The top bits, or the words with zeros below them."""
    return words >> (bits - wanted) if bits >= wanted else words << (wanted - bits)
