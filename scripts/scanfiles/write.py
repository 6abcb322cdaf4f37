"""Saving results at full depth. Samples are stored as they are, never stretched."""

from collections.abc import Callable
from pathlib import Path
from typing import IO

import numpy as np

from ...golden.frames import Array, Size
from ...golden.support.errors import InputError
from ...rtl.files.outputs import PathLike, replacing
from .formats.text import HEX_FORMAT, HEX_HEADER

_GIF_FRAME_MILLISECONDS = 40


def _png(file: IO[bytes], cine: Array, bits: int) -> None:
    from PIL import Image

    Image.fromarray(cine[0]).save(file, "PNG")


def _tiff(file: IO[bytes], cine: Array, bits: int) -> None:
    import tifffile

    # One write per page, or a last side of 1, 3 or 4 would be taken for colour.
    with tifffile.TiffWriter(file) as tiff:
        for frame in cine:
            tiff.write(frame, photometric="rgb" if frame.ndim == 3 else "minisblack", metadata=None)


def _gif(file: IO[bytes], cine: Array, bits: int) -> None:
    """Block by block, since Pillow's own writer merges frames that are alike."""
    from PIL import GifImagePlugin, Image

    for index, frame in enumerate(cine):
        image = Image.fromarray(frame.astype(np.uint8))
        if not index:
            file.writelines(GifImagePlugin.getheader(image.copy(), info={"loop": 0})[0])
        file.writelines(GifImagePlugin.getdata(image, duration=_GIF_FRAME_MILLISECONDS))
    file.write(b";")


def _mat(file: IO[bytes], cine: Array, bits: int) -> None:
    from scipy.io import savemat

    # As MATLAB keeps a grey movie: rows x columns x 1 x frames.
    savemat(file, {"scan": cine[0] if len(cine) == 1 else np.moveaxis(cine, 0, -1)[:, :, None]})


def _hex(file: IO[bytes], cine: Array, bits: int) -> None:
    header = HEX_HEADER.format(format=HEX_FORMAT, size=Size.of(cine), frames=len(cine), bits=bits)
    file.write(header.encode() + b"\n")
    words = np.array([b"%0*x\n" % (-(-bits // 4), level) for level in range(1 << bits)])
    for frame in cine:
        file.write(words[frame].tobytes())


def _raw(file: IO[bytes], cine: Array, bits: int) -> None:
    for frame in cine:
        file.write(frame.astype(frame.dtype.newbyteorder("<")).tobytes())


_WRITERS: dict[str, Callable[[IO[bytes], Array, int], None]] = {
    **{".png": _png, ".tif": _tiff, ".tiff": _tiff, ".gif": _gif, ".mat": _mat},
    **{".hex": _hex, ".mem": _hex, ".raw": _raw, ".bin": _raw},
}
ENDINGS = ".png, .tif, .gif, .npy, .mat, .hex or .raw"


def check_format(path: PathLike, frames: int, bits: int) -> None:
    """Refuse a name whose format cannot hold the result."""
    suffix = Path(path).suffix.lower()
    if suffix not in (*_WRITERS, ".npy"):
        raise InputError(f"cannot tell how to write {path}; end its name in {ENDINGS}")
    if suffix == ".png" and frames > 1:
        raise InputError(f"{path}: PNG holds one frame, not {frames}; write .tif, .gif or .npy")
    if suffix == ".gif" and bits > 8:
        raise InputError(f"{path}: GIF holds 8 bits, not {bits}; write .tif or .npy")


def holds_fractions(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".npy"


def write_scan(path: PathLike, pixels: Array, bits: int | None = None) -> None:
    """Write a picture or a cine, by the ending of `path`. `bits` is the type's if unset."""
    cine, bits = pixels.reshape(-1, *pixels.shape[-2:]), bits or 8 * pixels.dtype.itemsize
    check_format(path, len(cine), bits)
    if pixels.dtype not in (np.uint8, np.uint16) and not holds_fractions(path):
        raise InputError(f"{path}: only .npy holds {pixels.dtype}; round to uint8 or uint16 first")
    with replacing(path) as scratch, scratch.open("wb") as file:
        if holds_fractions(path):
            np.save(file, pixels)
        else:
            _WRITERS[Path(path).suffix.lower()](file, cine, bits)


def check_colour_format(path: PathLike, frames: int, bits: int) -> None:
    """As `check_format`, for RGB."""
    check_format(path, frames, bits)
    if (suffix := Path(path).suffix.lower()) not in (".tif", ".tiff", ".npy") and (
        suffix != ".png" or bits > 8
    ):
        raise InputError(f"{path}: colour is written as .tif or .npy, or at 8 bits as .png")


def write_colour(path: PathLike, pixels: Array, bits: int) -> None:
    """As `write_scan`, for a picture or a cine with a last axis of R, G and B."""
    cine, suffix = pixels.reshape(-1, *pixels.shape[-3:]), Path(path).suffix.lower()
    check_colour_format(path, len(cine), bits)
    with replacing(path) as scratch, scratch.open("wb") as file:
        if suffix == ".npy":
            np.save(file, pixels)
        else:
            _WRITERS[suffix](file, cine, bits)
