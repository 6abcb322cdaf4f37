"""The one way in for scans."""

from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from ...golden.colour import luma_of
from ...golden.frames import MAX_BITS, MIN_BITS, Array, Box, Size, box_slices
from ...golden.scans.depth import as_echoes, at_depth
from ...golden.scans.echoes import Echoes
from ...golden.scans.scan import Greyscale, Scan, as_rgb, check_size
from ...golden.support.errors import InputError
from ...golden.support.progress import log, progress
from ...rtl.files.outputs import PathLike
from .formats.detect import open_source
from .formats.source import Request
from .samples import PREFIX, open_sample


def read_scan(
    source: PathLike,
    *,
    bits: int | None = None,
    rescale: bool = False,
    frames: slice | None = None,
    crop: Box | None = None,
    key: str | None = None,
    shape: Size | None = None,
    dtype: str | None = None,
    offset: int = 0,
    echoes: Echoes | None = None,
    colour: bool = False,
    signed: bool = False,
) -> Scan:
    """Read a file, a folder of frames or `sample:NAME` as grey samples. See docs/inputs.md.

    `bits` defaults to the input's depth. Samples keep their values, and must fit, unless
    `rescale` allows a conversion. `crop` is (x, y, width, height), in the picture as it would be
    shown. `key` names an array in a file of several. `shape`, `dtype` and `offset` describe bare
    samples. With `echoes` the samples are RF or IQ lines. With `colour`, the scan keeps its own.
    With `signed` the samples are RF, and stay as they are for `detector`.
    """
    if bits is not None and not MIN_BITS <= bits <= MAX_BITS:
        raise InputError(f"bits must be from {MIN_BITS} to {MAX_BITS}, not {bits}")
    if offset < 0 or (shape and min(shape) < 1):
        raise InputError("--offset must be 0 or more, and each side of --shape 1 or more")
    if colour and echoes:
        raise InputError("RF and IQ lines have no colour; make the picture first")
    if signed and (colour or echoes):
        raise InputError("detector takes RF samples as they are; drop --rf, --iq and any colour")
    try:
        with ExitStack() as closing:
            request = Request(Path(source), closing, key, shape and Size(*shape), dtype, offset)
            name = str(source).removeprefix(PREFIX)
            is_file = name == str(source)
            opened = open_source(request) if is_file else open_sample(name, bits, signed=signed)
            picked = range(opened.count)[frames or slice(None)]
            if not picked or picked.step < 0:
                raise InputError(
                    f"--frames picks none of its frames, which are 0 to {opened.count - 1}"
                )
            cine = _gathered(opened.frames(picked), picked, crop, echoes, colour)
        if echoes:
            log.info(
                "made a %s picture from %s lines, over %g dB",
                Size.of(cine),
                echoes.kind.upper(),
                echoes.dynamic_range,
            )
            pixels, width = echoes.compressed(cine, bits or 8), bits or 8
        elif signed:
            pixels, width = as_echoes(cine, bits, rescale)
        else:
            rows, width = at_depth(cine.reshape(*cine.shape[:2], -1), opened.bits, bits, rescale)
            pixels = rows.reshape(cine.shape)
    except InputError as error:
        raise InputError(f"{source}: {error}") from error
    pixels, files = pixels[0] if len(pixels) == 1 else pixels, tuple(opened.files)
    return Scan(luma_of(pixels), width, files, pixels) if colour else Scan(pixels, width, files)


def _gathered(
    frames: Iterable[Array],
    picked: range,
    crop: Box | None,
    echoes: Echoes | None,
    colour: bool,
) -> Array:
    """One grey or RGB array. Only one frame at a time is held in any other form."""
    converted = as_rgb if colour else Greyscale()
    cine, filled, first = np.empty(0), 0, None
    with progress("reading", len(picked), "frame") as advance:
        for index, decoded in zip(picked, frames, strict=False):
            frame = converted(decoded)
            first = first or (frame.shape, frame.dtype)
            if (frame.shape, frame.dtype) != first:
                raise InputError(
                    f"frame {index} differs from the first in size or depth; split them"
                )
            _check_numbers(frame, index, echoes)
            frame = _cropped(echoes.power(frame) if echoes else frame, crop)
            if not filled:
                check_size(len(picked) * (3 if colour else 1), *frame.shape[:2])
                cine = np.empty((len(picked), *frame.shape), frame.dtype.newbyteorder("="))
            cine[filled], filled = frame, filled + 1
            advance(1)
    if filled < len(picked):
        raise InputError(f"it ends before frame {picked[filled]}, so it is truncated")
    return cine


def _check_numbers(frame: Array, index: int, echoes: Echoes | None) -> None:
    if frame.dtype.kind == "c" and not echoes:
        raise InputError("its samples are complex; use --iq")
    if frame.dtype.kind in "fc" and not (finite := np.isfinite(frame)).all():
        row, column, *_ = np.unravel_index(finite.argmin(), frame.shape)
        value = "NaN" if np.isnan(frame[row, column]).any() else "infinite"
        raise InputError(
            f"the sample at frame {index}, row {row}, column {column} is {value}; replace it"
        )


def _cropped(frame: Array, crop: Box | None) -> Array:
    return frame if crop is None else frame[box_slices("--crop", crop, Size(*frame.shape[1::-1]))]
