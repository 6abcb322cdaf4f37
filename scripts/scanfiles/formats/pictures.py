"""PNG, JPEG, BMP, GIF and Netpbm."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ....golden.frames import Array
from ....golden.scans.acquisition import Acquisition
from ....golden.scans.scan import check_each_frame, check_size
from ....golden.support.errors import InputError
from .source import Request, Source, aspect_or_none, cine_source

_PALETTE = 3


def pillow_pixels(image: Any) -> Array:
    """Upright, and as grey or as RGB."""
    from PIL import ImageOps

    image = ImageOps.exif_transpose(image)
    exact = image.mode in ("L", "I", "F", "RGB") or image.mode.startswith("I;16")
    return np.asarray(image if exact else image.convert("RGBA"))


def decode_with_pillow(request: Request) -> Source:
    from PIL import Image

    formats = ("PNG", "JPEG", "BMP", "GIF", "PPM")
    try:
        image = request.closing.enter_context(Image.open(request.path, formats=formats))
    except Image.DecompressionBombError:
        raise InputError(
            "its header claims a picture past the size limit; crop or split it"
        ) from None
    check_each_frame(1, image.height, image.width)
    # The later pictures in a camera's JPEG are previews, not frames.
    count = 1 if image.format == "MPO" else getattr(image, "n_frames", 1)

    def frames(picked: range) -> Iterator[Array]:
        for index in picked:
            image.seek(index)
            # A GIF's frame can make the picture grow.
            check_size(1, image.height, image.width)
            yield pillow_pixels(image)

    is_lossy = image.format in ("JPEG", "MPO")
    return Source(count, frames, acquisition=Acquisition(is_lossy=is_lossy, aspect=_aspect(image)))


def _aspect(image: Any) -> float | None:
    """A picture's dots per inch are seldom true, but their ratio is its pixels' shape."""
    from PIL.ExifTags import Base

    densities = (image.info.get(key) for key in ("aspect", "jfif_density", "dpi"))
    across, down = next(filter(None, densities), (1, 1))
    is_turned = image.getexif().get(Base.Orientation, 1) > 4
    return aspect_or_none(down, across) if is_turned else aspect_or_none(across, down)


def decode_gif(request: Request) -> Source:
    with request.path.open("rb") as file:
        file.seek(-1, 2)
        if file.read() not in b";\0":
            raise InputError("it lacks a GIF's closing byte, so it is truncated")
    return decode_with_pillow(request)


def decode_png(request: Request) -> Source:
    import png

    reader = png.Reader(file=request.closing.enter_context(request.path.open("rb")))
    reader.preamble()
    check_size(1, reader.height, reader.width)
    # Pillow would stretch narrow samples to 8 bits, and cut 16-bit colour down to 8.
    pillow_is_exact = reader.bitdepth == 8 or (reader.bitdepth == 16 and reader.planes == 1)
    if pillow_is_exact or reader.color_type == _PALETTE:
        return decode_with_pillow(request)
    dtype = np.uint16 if reader.bitdepth > 8 else np.uint8
    rows = np.array([np.asarray(row, dtype) for row in reader.read()[2]])
    picture = rows.reshape(reader.height, reader.width, reader.planes)
    densities = (getattr(reader, f"{axis}_pixels_per_unit", 1) for axis in "xy")
    acquisition = Acquisition(aspect=aspect_or_none(*densities))
    return Source(1, lambda picked: [picture], reader.bitdepth, acquisition=acquisition)


def decode_pgm(request: Request) -> Source:
    """Not through Pillow, which stretches samples to the full range."""
    with request.path.open("rb") as file:
        head = file.read(4096)
    header = re.match(rb"P([25])" + rb"(?:\s|#[^\n]*\n)+(\d+)" * 3 + rb"\s", head)
    if not header:
        raise InputError("its PGM header is incomplete")
    kind, columns, rows, top = map(int, header.groups())
    check_size(1, rows, columns)
    if kind == 5:
        dtype = np.dtype(">u2" if top > 255 else "u1")
        samples = np.fromfile(request.path, dtype, rows * columns, offset=header.end())
    else:
        samples = np.array(request.path.read_bytes()[header.end() :].split(), np.int64)
    if samples.size < rows * columns:
        raise InputError(f"it holds {samples.size} of {rows * columns} samples, so it is truncated")
    return cine_source(samples[: rows * columns].reshape(rows, columns), top.bit_length())
