"""Saving results at full depth. Samples are stored as they are, never stretched."""

from pathlib import Path

import numpy as np

from ..frames import Array
from ..support.errors import InputError
from ..support.files import PathLike, replacing


def check_format(path: PathLike, frames: int) -> None:
    """Refuse a name whose format cannot hold the result."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".png", ".tif", ".tiff", ".npy"):
        raise InputError(f"cannot tell how to write {path}; end its name in .png, .tif or .npy")
    if suffix == ".png" and frames > 1:
        raise InputError(
            f"{path}: PNG holds one frame, not {frames}; write .tif or .npy, or use --frames 0"
        )


def holds_fractions(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".npy"


def write_scan(path: PathLike, pixels: Array) -> None:
    """Write a picture or a cine as PNG, TIFF or NPY, by the ending of `path`."""
    check_format(path, len(pixels) if pixels.ndim == 3 else 1)
    if pixels.dtype not in (np.uint8, np.uint16) and not holds_fractions(path):
        raise InputError(f"{path}: only .npy holds {pixels.dtype}; round to uint8 or uint16 first")
    suffix = Path(path).suffix.lower()
    with replacing(path) as scratch, scratch.open("wb") as file:
        if suffix == ".npy":
            np.save(file, pixels)
        elif suffix == ".png":
            from PIL import Image

            Image.fromarray(pixels.reshape(pixels.shape[-2:])).save(file, "PNG")
        else:
            import tifffile

            # One write per page, or a last side of 1, 3 or 4 would be taken for colour.
            with tifffile.TiffWriter(file) as tiff:
                for frame in pixels.reshape(-1, *pixels.shape[-2:]):
                    tiff.write(frame, photometric="minisblack", metadata=None)
