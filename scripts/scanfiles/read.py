"""The one way in for scans."""

from contextlib import ExitStack
from pathlib import Path
from typing import Literal

from ...golden.apply import SCANLINES
from ...golden.colour import luma_of
from ...golden.frames import MAX_BITS, MIN_BITS, Array, Box, Size
from ...golden.scans.codes import CODINGS
from ...golden.scans.depth import as_echoes, at_depth, echo_depth, word_depth
from ...golden.scans.echoes import Echoes
from ...golden.scans.scan import Scan
from ...golden.support.errors import InputError, unknown
from ...golden.support.progress import log
from ...rtl.files.outputs import PathLike
from .captures import Capture, capture_in
from .formats.detect import open_file
from .formats.dicom import PHOTOMETRICS
from .formats.folder import folder_of, open_folder
from .formats.source import Request, Source
from .formats.tables import LABELS
from .gathering import checked_frames, gathered
from .samples import PREFIX, open_sample
from .shaping import shaping_for


def read_scan(
    source: PathLike,
    *,
    bits: int | Literal["auto"] | None = None,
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
    coding: str | None = None,
    scanlines: str | None = None,
) -> Scan:
    """Read a file, a folder of frames or `sample:NAME` as grey samples. See docs/inputs.md.

    `bits` defaults to the input's depth. Samples keep their values, and must fit, unless
    `rescale` allows a conversion. `crop` is (x, y, width, height), in the picture as it would be
    shown. `key` names an array in a file of several. `shape`, `dtype` and `offset` describe bare
    samples. With `colour`, the scan keeps its own. `axes`, `labels`, `photometric` and `coding`
    settle what a file leaves open, as the options of those names do.

    With `echoes`, the samples are RF or IQ lines, and become a picture. With `signed`, they stay
    samples, for `detector`. With both, I and Q become I + jQ, and the lines are found and laid as
    columns, unless `scanlines` says how they lie. For signed samples, a `bits` of "auto" is the
    converter's width, and not that of the words which hold its codes.
    """
    width = None if bits == "auto" else bits
    if width is not None and not MIN_BITS <= width <= MAX_BITS:
        raise InputError(f"bits must be from {MIN_BITS} to {MAX_BITS}, not {bits}")
    if offset < 0 or (shape and min(shape) < 1):
        raise InputError("--offset must be 0 or more, and each side of --shape 1 or more")
    if colour and (echoes or signed):
        raise InputError("RF and IQ lines have no colour; make the picture first")
    for option, value, known in (
        ("labels", labels, LABELS),
        ("photometric", photometric, PHOTOMETRICS),
        ("coding", coding, CODINGS),
        ("scanlines", scanlines, SCANLINES),
    ):
        if value is not None and value not in known:
            raise unknown(f"--{option}", value, known)
    try:
        with ExitStack() as closing:
            kind = echoes.kind if echoes else "rf" if signed else None
            described = (key, shape and Size(*shape), dtype, offset, axes, labels, photometric)
            request = Request(Path(source), closing, *described, kind)
            opened = _opened(source, request, width, signed)
            picked = _picked(opened, frames)
            asked = Capture(echoes, signed, coding, width, scanlines)
            capture = capture_in(opened, request, picked, asked)
            if capture and colour:
                raise InputError("RF and IQ lines have no colour; make the picture first")
            shaping = shaping_for(opened, request, capture, crop)
            is_iq = capture is not None and capture.is_iq
            stored = checked_frames(opened, picked, colour=colour, is_iq=is_iq)
            cine = gathered(stored, len(picked), shaping)
            acquisition = shaping.acquisition(
                opened.acquisition_so_far().thinned(frames=picked.step)
            )
        if capture:
            pixels, width = _of_echoes(cine, capture, rescale=rescale, fits_depth=bits == "auto")
        else:
            rows, width = at_depth(cine.reshape(*cine.shape[:2], -1), opened.bits, width, rescale)
            pixels = rows.reshape(cine.shape)
    except InputError as error:
        raise InputError(f"{source}: {error}") from error
    pixels, files = pixels[0] if len(pixels) == 1 else pixels, tuple(opened.files)
    if colour:
        return Scan(luma_of(pixels), width, files, pixels, acquisition)
    return Scan(pixels, width, files, acquisition=acquisition)


def _opened(source: PathLike, request: Request, bits: int | None, signed: bool) -> Source:
    if str(source).startswith(PREFIX):
        return open_sample(str(source).removeprefix(PREFIX), bits, request.echoes, signed=signed)
    return open_folder(request) if folder_of(request.path) else open_file(request)


def _picked(source: Source, frames: slice | None) -> range:
    picked = range(source.count)[frames or slice(None)]
    if not picked or picked.step < 0:
        raise InputError(f"--frames picks none of its frames, which are 0 to {source.count - 1}")
    return picked


def _of_echoes(
    cine: Array, capture: Capture, *, rescale: bool, fits_depth: bool
) -> tuple[Array, int]:
    """The samples for a detector, or else a picture of their power; and the width."""
    if (echoes := capture.echoes) and not capture.for_detector:
        log.info(
            "made a %s picture from %s lines, over %g dB",
            *(Size.of(cine), echoes.kind.upper(), echoes.dynamic_range),
        )
        return echoes.compressed(cine, capture.bits or 8), capture.bits or 8
    bits = capture.bits or word_depth(cine)
    if not (capture.bits or rescale):
        bits = echo_depth(cine, capture.converter_bits, fits=fits_depth)
    return as_echoes(cine, bits, rescale), bits
