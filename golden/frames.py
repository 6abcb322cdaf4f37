"""What a frame is."""

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .support.errors import InputError

Array = NDArray[Any]
#: Part of a picture: (x, y, width, height).
Box = tuple[int, int, int, int]

MIN_BITS, MAX_BITS = 4, 16
MAX_SIDE = 65535


class Size(NamedTuple):
    """A frame or a window. Width runs along the stream line."""

    width: int
    height: int

    def __str__(self) -> str:
        return f"{self.width}x{self.height}"

    @property
    def area(self) -> int:
        """Its pixels."""
        return self.width * self.height

    @classmethod
    def of(cls, frame: Array) -> "Size":
        """The size of a frame, or of each frame of a cine."""
        return cls(frame.shape[-1], frame.shape[-2])

    @classmethod
    def parse(cls, text: str) -> "Size":
        """Read WIDTHxHEIGHT, such as 640x480."""
        match = re.fullmatch(r"([0-9]{1,9})[xX]([0-9]{1,9})", text.strip())
        if not match:
            raise InputError(f"{text!r} is not a size; write WIDTHxHEIGHT, such as 640x480")
        return cls(int(match[1]), int(match[2]))


class SampleFormat(NamedTuple):
    """How a sample is held: a whole number of `bits`, which stands for that over `2**fraction`."""

    bits: int
    signed: bool = False
    fraction: int = 0

    def __str__(self) -> str:
        point = f" with {self.fraction} fraction bits" if self.fraction else ""
        return f"{self.bits}-bit {'signed' if self.signed else 'unsigned'}{point}"

    @property
    def levels(self) -> range:
        """The whole numbers that it can hold."""
        lowest = -(1 << (self.bits - 1)) if self.signed else 0
        return range(lowest, lowest + (1 << self.bits))

    @property
    def dtype(self) -> np.dtype[Any]:
        """The smallest NumPy type that holds it."""
        return np.min_scalar_type(self.levels[0] if self.signed else self.levels[-1])

    @property
    def is_iq(self) -> bool:
        """Whether a sample is a pair of such numbers."""
        return False

    @property
    def packed(self) -> "SampleFormat":
        """The one word that a core's streams carry it in."""
        return self


class IqFormat(SampleFormat):
    """A pair of signed numbers. The models hold I + jQ, and a stream has I below Q."""

    def __str__(self) -> str:
        return f"{self.bits}-bit I and Q"

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(np.complex64)

    @property
    def is_iq(self) -> bool:
        return True

    @property
    def packed(self) -> SampleFormat:
        return SampleFormat(2 * self.bits, signed=True)


def i_and_q(samples: Array) -> Array:
    """The two parts of complex samples as whole numbers, on a last axis."""
    return np.stack([samples.real, samples.imag], axis=-1).astype(np.int16)


def packed_samples(samples: Array, format: SampleFormat) -> Array:
    """As the unsigned words of `format.packed`."""
    if not format.is_iq:
        return samples.astype(np.int64) % (1 << format.bits)
    i, q = np.moveaxis(i_and_q(samples).astype(np.int64) % (1 << format.bits), -1, 0)
    return q << format.bits | i


def box_slices(option: str, box: Box, size: Size) -> tuple[slice, slice]:
    """The rows and columns of `box`, which the user gave as `option`."""
    x, y, width, height = box
    if not (0 <= x < x + width <= size.width and 0 <= y < y + height <= size.height):
        raise InputError(f"{option} {width}x{height}+{x}+{y} is not within its {size} picture")
    return slice(y, y + height), slice(x, x + width)


def sample_type(bits: int) -> type[np.unsignedinteger[Any]]:
    return np.uint8 if bits <= 8 else np.uint16


def round_half_up(values: Array) -> Array:
    """`floor(x + 1/2)`. NumPy's own rounding sends halves to the even neighbour."""
    return np.floor(values + 0.5)


def as_samples(data: ArrayLike, bits: int, *, signed: bool = False) -> Array:
    """A frame or a cine as samples of that format, or an error if that would change a value."""
    array = np.asarray(data)
    if array.ndim not in (2, 3) or array.size == 0:
        raise InputError(
            f"an array of shape {array.shape} is not a scan; "
            "give (rows, columns) or (frames, rows, columns), with no side of 0"
        )
    if array.dtype.kind not in "buif":
        raise InputError(f"samples must be whole numbers, not {array.dtype}")
    if array.dtype.kind == "f":
        _refuse(array, ~np.isfinite(array), "is not a finite number; replace it")
        _refuse(
            array, array != np.floor(array), "is not a whole number; --rescale converts the samples"
        )
    format, low, high = SampleFormat(bits, signed), int(array.min()), int(array.max())
    if low < 0 and not signed:
        fixes = "--rescale converts signed data, and --rf or --iq echoes; detector takes RF"
        _refuse(array, array < 0, f"is negative; {fixes}")
    if (needed := bits_for(low, high, signed=signed)) > bits:
        bottom, top = format.levels[0], format.levels[-1]
        limits = f"{bottom} to {top}" if signed else f"at most {top}"
        span = f"{bits} bits ({limits})"
        fix = f"--bits {needed} or more, or --rescale" if needed <= MAX_BITS else "--rescale"
        _refuse(array, (array < bottom) | (array > top), f"is too large for {span}; use {fix}")
    return array.astype(format.dtype, copy=False)


def as_iq_samples(data: ArrayLike, bits: int) -> Array:
    """`as_samples`, for complex ones."""
    array = np.asarray(data)
    if array.dtype.kind != "c":
        raise InputError(f"I and Q come as complex numbers, I + jQ, not as {array.dtype}")
    for part in (array.real, array.imag):
        as_samples(part, bits, signed=True)
    return array.astype(np.complex64, copy=False)


def bits_for(low: int, high: int, *, signed: bool) -> int:
    """The width of a sample that holds both."""
    return max(high, ~low, 0).bit_length() + signed


def _refuse(array: Array, bad: Array, why: str) -> None:
    if bad.any():
        index = np.unravel_index(bad.argmax(), bad.shape)
        axes = ("frame", "row", "column")[-array.ndim :]
        where = ", ".join(f"{axis} {at}" for axis, at in zip(axes, index, strict=True))
        raise InputError(f"sample {array[index]} at {where} {why}")
