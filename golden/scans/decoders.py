"""One decoder per file format. Each imports its library only when it is needed."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ..frames import Array
from ..support.errors import InputError
from .scan import Greyscale, check_size

#: The grey samples, and their width where the file states one.
Decoded = tuple[Array, int | None]


def _gathered(frames: Iterable[Array], count: int) -> Array:
    """Frames as one grey array, holding only one of them in colour at a time."""
    grey = map(Greyscale(), frames)
    first = next(grey)
    if count == 1:
        return first
    cine = np.empty((count, *first.shape), first.dtype)
    cine[0], filled = first, 1
    for frame in grey:
        if frame.shape != first.shape or frame.dtype != first.dtype:
            raise InputError(
                f"frame {filled} differs from frame 0 in size or depth; split the file"
            )
        cine[filled] = frame
        filled += 1
    if filled != count:
        raise InputError(f"it holds {filled} of its {count} frames, so it is truncated")
    return cine


def decode_png(path: Path) -> Decoded:
    from PIL import ImageSequence, PngImagePlugin

    with PngImagePlugin.PngImageFile(path) as image:
        check_size(image.n_frames, image.height, image.width)
        frames = (
            np.asarray(frame if frame.mode in ("L", "I;16", "I") else frame.convert("RGBA"))
            for frame in ImageSequence.Iterator(image)
        )
        return _gathered(frames, image.n_frames), None


def decode_tiff(path: Path) -> Decoded:
    import tifffile

    def pixels(index: int, page: "tifffile.TiffPage") -> Array:
        check_size(count, page.imagelength, page.imagewidth)
        if page.compression in tifffile.TIFF.DECOMPRESSORS:
            frame = page.asarray()
            frame = np.moveaxis(frame, 0, -1) if page.axes.startswith("S") else frame
        else:
            # tifffile leaves LZW and JPEG to a heavy extra, and Pillow has both.
            from PIL import Image

            with Image.open(path) as image:
                image.seek(index)
                return np.asarray(image.convert("RGB") if image.mode in ("P", "YCbCr") else image)
        if page.photometric == tifffile.PHOTOMETRIC.PALETTE and page.colormap is not None:
            # The standard asks for 16-bit palette entries, but some writers store 8 bits.
            palette = page.colormap >> 8 if page.colormap.max() > 255 else page.colormap
            return palette.T.astype(np.uint8)[frame]
        if page.photometric == tifffile.PHOTOMETRIC.MINISWHITE and frame.dtype.kind == "u":
            return (1 << page.bitspersample) - 1 - frame
        return frame

    with tifffile.TiffFile(path) as tiff:
        pages = [page.aspage() for page in tiff.pages]
        numbered = [(index, page) for index, page in enumerate(pages) if not page.is_reduced]
        count = len(numbered)
        if not count:
            raise InputError("it holds no picture, so it is truncated or damaged")
        return _gathered((pixels(*each) for each in numbered), count), None


def decode_npy(path: Path) -> Decoded:
    # Mapping reads only the header, and never unpickles.
    array = np.load(path, mmap_mode="r", allow_pickle=False)
    if array.ndim not in (2, 3):
        raise InputError(
            f"its shape is {array.shape}; save (rows, columns) or (frames, rows, columns)"
        )
    check_size(len(array) if array.ndim == 3 else 1, *array.shape[-2:])
    return np.array(array), None


def decode_dicom(path: Path) -> Decoded:
    import pydicom
    from pydicom.pixels import apply_color_lut, iter_pixels

    header = pydicom.dcmread(path, stop_before_pixels=True)
    if "Rows" not in header:
        raise InputError("this DICOM file holds no picture")
    count = int(header.get("NumberOfFrames") or 1)
    check_size(count, header.Rows, header.Columns)
    kind, bits = header.PhotometricInterpretation, int(header.BitsStored)

    frames = iter_pixels(path)
    if kind == "PALETTE COLOR":
        # 16-bit entries still stand for as many levels as the index has.
        colours = (apply_color_lut(frame, header) for frame in frames)
        frames = ((c >> 8).astype(np.uint8) if c.itemsize > 1 and bits <= 8 else c for c in colours)
        return _gathered(frames, count), None
    if kind == "MONOCHROME1":
        frames = ((1 << bits) - 1 - frame for frame in frames)
    return _gathered(frames, count), bits
