"""The one way in for scans."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from ..frames import MAX_BITS, MIN_BITS, Array, as_samples, sample_type
from ..support.errors import InputError
from ..support.files import PathLike
from ..support.progress import log
from . import decoders
from .samples import PREFIX, load_sample
from .scan import Scan

# The content decides the format, never the name: (offset, signatures, name, decoder).
_FORMATS: list[tuple[int, tuple[bytes, ...], str, Callable[[Path], decoders.Decoded]]] = [
    (128, (b"DICM",), "DICOM", decoders.decode_dicom),
    (0, (b"\x89PNG",), "PNG", decoders.decode_png),
    (0, (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"), "TIFF", decoders.decode_tiff),
    (0, (b"\x93NUMPY",), "NPY", decoders.decode_npy),
]


def read_scan(
    source: PathLike,
    *,
    bits: int | None = None,
    rescale: bool = False,
    frames: slice | None = None,
) -> Scan:
    """Read a PNG, TIFF, NPY or DICOM file, or `sample:NAME`, as grey samples.

    `bits` defaults to the input's depth. Samples keep their values, and must fit, unless
    `rescale` shifts them from the input's depth to `bits`.
    """
    if bits is not None and not MIN_BITS <= bits <= MAX_BITS:
        raise InputError(f"bits must be from {MIN_BITS} to {MAX_BITS}, not {bits}")
    try:
        if str(source).startswith(PREFIX):
            pixels, depth = load_sample(str(source).removeprefix(PREFIX), bits)
        else:
            pixels, depth = _decode(Path(source))
        pixels = _picked(pixels, frames)
        depth = min(max(depth or _depth_of(pixels), MIN_BITS), MAX_BITS)
        if rescale and bits is not None and bits != depth:
            pixels = _rescaled(as_samples(pixels, depth), depth, bits)
        return Scan(as_samples(pixels, bits or depth), bits or depth)
    except InputError as error:
        raise InputError(f"{source}: {error}") from error


def _decode(path: Path) -> decoders.Decoded:
    try:
        with path.open("rb") as file:
            head = file.read(132)
    except OSError as error:
        raise InputError(f"cannot read it ({error.strerror}); check the path") from error
    if not head:
        raise InputError("the file is empty")
    for offset, signatures, name, decode in _FORMATS:
        if head[offset:].startswith(signatures):
            try:
                return decode(path)
            except InputError:
                raise
            except Exception as error:  # The libraries raise every kind on a damaged file.
                cause = " ".join(str(error).split()) or type(error).__name__
                raise InputError(f"cannot decode this {name} file: {cause}") from error
    names = ", ".join(name for _, _, name, _ in _FORMATS)
    raise InputError(f"its content is none of the formats read ({names}); convert it to one")


def _picked(pixels: Array, frames: slice | None) -> Array:
    if frames is None:
        return pixels
    cine = pixels if pixels.ndim == 3 else pixels[np.newaxis]
    picked = cine[frames]
    if not len(picked):
        raise InputError(f"--frames picks none of its frames, which are 0 to {len(cine) - 1}")
    return picked[0] if len(picked) == 1 else picked


def _depth_of(pixels: Array) -> int:
    if pixels.dtype.kind == "u" and pixels.dtype.itemsize <= 2:
        return 8 * pixels.dtype.itemsize
    # A wide or signed type says nothing about the depth, so the values decide.
    return 8 if as_samples(pixels, MAX_BITS).max() < 256 else 16


def _rescaled(samples: Array, depth: int, bits: int) -> Array:
    log.info("rescaled from %d to %d bits", depth, bits)
    if bits < depth:
        return samples >> (depth - bits)
    return samples.astype(sample_type(bits)) << (bits - depth)
