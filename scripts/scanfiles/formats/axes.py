"""Which axis of an array is which: as `--axes` or a header states, or else a guess that is told."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ....golden.frames import Array
from ....golden.scans.acquisition import Acquisition
from ....golden.scans.scan import check_each_frame, check_size
from ....golden.support.errors import InputError
from ....golden.support.progress import log
from .source import Request, Source

Shape = tuple[int, ...]
MEANINGS = {"f": "frames", "y": "rows", "x": "columns", "c": "colour", "q": "I and Q"}
AXES_HELP = "a letter for each axis: f frames, y rows or depth, x columns or lines, c colour, q I/Q"
#: A shorter axis beside two that reach this is unlikely to be a picture's side.
_LEAST_SIDE = 16
#: So is one below this, if both the others are four times as long.
_NARROW_SIDE = 64


def axes_of(
    shape: Shape, request: Request, stated: str | None = None, *, is_mapped: bool = False
) -> str:
    """`--axes`, or else what the header states.

    The size is checked: of the whole, or of each frame if the array `is_mapped` and not unpacked.
    """
    axes = _fitted(request.axes, shape) if request.axes else stated
    if axes is None and shape and max(shape) == math.prod(shape):
        if not request.echoes:
            raise InputError(
                f"it is a single line of {max(shape)} samples; for an A-scan use detector or --rf, "
                "or else give --axes x for a row or --axes y for a column"
            )
        axes = _fitted("y", shape)
    if axes is None:
        raise InputError(f"its shape is {shape}; give --axes, with {AXES_HELP}")
    frames, rows, columns, colours, parts = (_length(shape, axes, each) for each in MEANINGS)
    (check_each_frame if is_mapped else check_size)(frames, rows, columns)
    if not 1 <= colours <= 4 or ("q" in axes and (parts != 2 or colours > 1)):
        raise InputError(
            f"its shape of {shape} does not suit the axes {axes}, as colour has up to 4 "
            "components and I/Q has 2; check --axes"
        )
    return axes


def guessed_axes(
    shape: Shape,
    request: Request,
    *,
    by_columns: bool = False,
    is_complex: bool = False,
    is_mapped: bool = False,
) -> str:
    """For NumPy's order. An array stored `by_columns` may well have come from MATLAB or NIfTI."""
    if request.axes or len(shape) <= 2:
        return axes_of(shape, request, "yx" if len(shape) == 2 else None, is_mapped=is_mapped)
    sides = _without_spare_axes(shape)
    *leading, last = sides
    is_wide = min(leading[-2:]) >= _LEAST_SIDE
    axes = None
    if last == 2 and request.is_iq and not is_complex:
        axes = "fyxq"
    elif last in (1, 3, 4) and is_wide and not (is_complex and last > 1):
        axes = "fyxc"
    elif len(sides) == 3:
        if _is_unlike_a_side(last, leading) or (by_columns and is_wide and last < min(leading)):
            raise _either_end(shape, " For I and Q, give --iq." * (last == 2))
        axes = "fyx"
    guess = axes[-len(sides) :] if axes and len(sides) <= 4 else None
    return _told(shape, request, guess, is_mapped=is_mapped)


def matlab_axes(shape: Shape, dtype: np.dtype, request: Request) -> str:
    """MATLAB puts frames last, after colour. Three planes of 8 bits are colour, as in imread."""
    if request.axes or len(shape) == 2:
        return axes_of(shape, request, "yx")
    if len(shape) == 4 and shape[2] == 1:
        return axes_of(shape, request, "yxcf")
    sides = _without_spare_axes(shape)
    axes = None
    if sides[2] == 2 and request.is_iq and dtype.kind != "c":
        axes = "yxqf"
    elif sides[2] == 3 and (len(sides) == 4 or dtype == np.uint8):
        axes = "yxcf"
    elif len(sides) == 3:
        if sides[0] < _LEAST_SIDE <= min(sides[1:]):
            raise _either_end(shape)
        axes = "yxf"
    return _told(shape, request, axes[: len(sides)] if axes and len(sides) <= 4 else None)


def array_source(
    array: Array, axes: str, request: Request, steps: Sequence[float | None] = ()
) -> Source:
    """`steps` are the millimetres along each axis, as far as they are known."""
    order = sorted(range(array.ndim), key=lambda index: list(MEANINGS).index(axes[index]))
    cine, frame_axes = array.transpose(order), axes.count("f")
    frame_shape = (*(_length(array.shape, axes, each) for each in "yx"), -1)

    def frames(picked: range) -> Iterator[Array]:
        for index in picked:
            frame = cine[np.unravel_index(index, cine.shape[:frame_axes] or (1,))[:frame_axes]]
            frame = frame.reshape(frame_shape)
            if "q" in axes:
                yield frame[..., 0] + 1j * frame[..., 1].astype(np.float64)
            else:
                yield frame[..., 0] if frame.shape[-1] == 1 else frame

    step = {a: s for a, s, length in zip(axes, steps, array.shape, strict=False) if s}
    rows, columns = step.get("y"), step.get("x")
    # Writers that know no spacing put 1.
    spacing = (rows, columns) if rows and columns and (rows, columns) != (1, 1) else None
    return Source(
        _length(array.shape, axes, "f"),
        frames,
        acquisition=Acquisition(spacing, slice_spacing=step.get("f")),
        lines="columns" if request.axes else None,
    )


def _length(shape: Shape, axes: str, letter: str) -> int:
    return math.prod(length for length, axis in zip(shape, axes, strict=True) if axis == letter)


def _without_spare_axes(shape: Shape) -> Shape:
    """Axes of length 1 are dropped from the end, as long as over three are left."""
    sides = list(shape)
    for index in reversed(range(len(shape))):
        if sides[index] == 1 and len(sides) > 3:
            del sides[index]
    return tuple(sides)


def _fitted(axes: str, shape: Shape) -> str:
    """With a letter for each axis of length 1 that was left out. A single line has no x or no y."""
    axes = "y" if len(shape) == 1 and axes in ("yx", "xy") else axes
    sides = sorted(letter for letter in axes if letter in "yx")
    is_well_formed = sides in (["x"], ["y"], ["x", "y"]) and set(axes) <= set(MEANINGS)
    spare = [index for index, length in enumerate(shape) if length == 1][::-1]
    if not is_well_formed or not 0 <= len(shape) - len(axes) <= len(spare):
        raise InputError(f"--axes {axes} does not suit its shape of {shape}; give {AXES_HELP}")
    letters, left_out = iter(axes), spare[: len(shape) - len(axes)]
    return "".join("f" if index in left_out else next(letters) for index in range(len(shape)))


def _is_unlike_a_side(length: int, others: Sequence[int]) -> bool:
    return length < _LEAST_SIDE <= min(others) or (
        length < _NARROW_SIDE and 4 * length <= min(others)
    )


def _either_end(shape: Shape, more: str = "") -> InputError:
    return InputError(
        f"with a shape of {shape}, its frames could be first or last; "
        f"give --axes fyx or --axes yxf.{more}".removesuffix(".")
    )


def _told(shape: Shape, request: Request, guess: str | None, *, is_mapped: bool = False) -> str:
    axes = axes_of(shape, request, guess and _fitted(guess, shape), is_mapped=is_mapped)
    meanings = ", ".join(MEANINGS[letter] for letter in axes)
    log.info("its shape of %s is taken as (%s); if that is wrong, give --axes", shape, meanings)
    return axes
