"""The one way in for scans."""

from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from ...golden.colour import luma_of
from ...golden.frames import MAX_BITS, MIN_BITS, Array, Box, Size
from ...golden.scans.depth import as_echoes, as_pairs, at_depth
from ...golden.scans.echoes import Echoes
from ...golden.scans.scan import Greyscale, Scan, as_rgb, check_size
from ...golden.support.errors import InputError, unknown
from ...golden.support.progress import log, progress
from ...rtl.files.outputs import PathLike
from .formats.detect import open_file
from .formats.dicom import PHOTOMETRICS
from .formats.folder import open_folder
from .formats.source import Request, Source
from .formats.tables import LABELS
from .samples import PREFIX, open_sample
from .shaping import Shaping, echoes_for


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
    axes: str | None = None,
    labels: str | None = None,
    photometric: str | None = None,
) -> Scan:
    """Read a file, a folder of frames or `sample:NAME` as grey samples. See docs/inputs.md.

    `bits` defaults to the input's depth. Samples keep their values, and must fit, unless
    `rescale` allows a conversion. `crop` is (x, y, width, height), in the picture as it would be
    shown. `key` names an array in a file of several. `shape`, `dtype` and `offset` describe bare
    samples. With `echoes` the samples are RF or IQ lines. With `colour`, the scan keeps its own.
    With `signed` the samples are RF, and stay as they are for `detector`; with `echoes` of "iq"
    too, they are I + jQ. `axes`, `labels` and `photometric` settle what a file leaves open, as the
    options of those names do.
    """
    if bits is not None and not MIN_BITS <= bits <= MAX_BITS:
        raise InputError(f"bits must be from {MIN_BITS} to {MAX_BITS}, not {bits}")
    if offset < 0 or (shape and min(shape) < 1):
        raise InputError("--offset must be 0 or more, and each side of --shape 1 or more")
    if colour and echoes:
        raise InputError("RF and IQ lines have no colour; make the picture first")
    if signed and (colour or (echoes and echoes.kind == "rf")):
        raise InputError("detector takes RF samples as they are; drop --rf and any colour")
    for option, value, known in (
        ("labels", labels, LABELS),
        ("photometric", photometric, PHOTOMETRICS),
    ):
        if value is not None and value not in known:
            raise unknown(f"--{option}", value, known)
    try:
        with ExitStack() as closing:
            is_iq = echoes is not None and echoes.kind == "iq"
            described = (key, shape and Size(*shape), dtype, offset, axes, labels, photometric)
            opened = _opened(
                source, Request(Path(source), closing, *described, is_iq), bits, signed, echoes
            )
            picked = range(opened.count)[frames or slice(None)]
            if not picked or picked.step < 0:
                raise InputError(
                    f"--frames picks none of its frames, which are 0 to {opened.count - 1}"
                )
            echoes = echoes_for(opened, echoes, signed=signed, colour=colour)
            # With a shape, the user has said how the frame lies.
            is_turned = opened.lines == "rows" and not (echoes or shape)
            shaping = Shaping(
                opened.acquisition.thinned(frames=picked.step),
                echoes,
                is_turned,
                crop,
                keeps_pairs=signed,
            )
            cine = _gathered(opened.frames(picked), picked, shaping, colour)
        if signed:
            pixels, width = (as_pairs if echoes else as_echoes)(cine, bits, rescale)
        elif echoes:
            log.info(
                "made a %s picture from %s lines, over %g dB",
                Size.of(cine),
                echoes.kind.upper(),
                echoes.dynamic_range,
            )
            pixels, width = echoes.compressed(cine, bits or 8), bits or 8
        else:
            rows, width = at_depth(cine.reshape(*cine.shape[:2], -1), opened.bits, bits, rescale)
            pixels = rows.reshape(cine.shape)
    except InputError as error:
        raise InputError(f"{source}: {error}") from error
    pixels, files = pixels[0] if len(pixels) == 1 else pixels, tuple(opened.files)
    if colour:
        return Scan(luma_of(pixels), width, files, pixels, shaping.acquisition)
    return Scan(pixels, width, files, acquisition=shaping.acquisition)


def _opened(
    source: PathLike, request: Request, bits: int | None, signed: bool, echoes: Echoes | None
) -> Source:
    if str(source).startswith(PREFIX):
        return open_sample(str(source).removeprefix(PREFIX), bits, signed=signed, echoes=echoes)
    return open_folder(request) if request.path.is_dir() else open_file(request)


def _gathered(frames: Iterable[Array], picked: range, shaping: Shaping, colour: bool) -> Array:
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
            _check_numbers(frame, index, shaping.echoes)
            frame = shaping(frame)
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
        raise InputError("its samples are complex; use --iq, or detector:input=iq")
    if frame.dtype.kind in "fc" and not (finite := np.isfinite(frame)).all():
        row, column, *_ = np.unravel_index(finite.argmin(), frame.shape)
        value = "NaN" if np.isnan(frame[row, column]).any() else "infinite"
        raise InputError(
            f"the sample at frame {index}, row {row}, column {column} is {value}; replace it"
        )
