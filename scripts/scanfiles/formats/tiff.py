"""TIFF, at any depth and with any number of pages."""

import logging
from collections.abc import Iterator
from typing import Any

import numpy as np

from ....golden.frames import Array
from ....golden.scans.scan import check_size
from ....golden.support.errors import InputError
from .pictures import pillow_pixels
from .source import Request, Source


class _Damage(logging.Filter):
    """tifffile only logs a broken chain of pages, and goes on with the ones before the break."""

    found = False

    def filter(self, record: logging.LogRecord) -> bool:
        self.found |= record.levelno >= logging.ERROR and "TiffPages" in record.getMessage()
        return False


def decode_tiff(request: Request) -> Source:
    import tifffile

    damage, logger = _Damage(), logging.getLogger("tifffile")
    logger.addFilter(damage)
    request.closing.callback(logger.removeFilter, damage)
    tiff = request.closing.enter_context(tifffile.TiffFile(request.path))
    every = [page.aspage() for page in tiff.pages]
    pages = [page for page in every if not page.is_reduced]
    if damage.found or not pages:
        raise InputError("its chain of pages is broken, so it is truncated or damaged")
    for page in pages:
        check_size(len(pages), page.imagelength, page.imagewidth)

    def frames(picked: range) -> Iterator[Array]:
        from PIL import Image

        image = None
        for page in (pages[index] for index in picked):
            if page.compression in tifffile.TIFF.DECOMPRESSORS:
                yield _upright(_pixels(page), page.tags.valueof("Orientation", 1))
                continue
            # tifffile leaves LZW and JPEG to a heavy extra, and Pillow has both.
            if page.samplesperpixel > 1 and page.bitspersample > 8:
                raise InputError(
                    "16-bit colour in this compression needs `pip install imagecodecs`"
                )
            image = image or request.closing.enter_context(Image.open(request.path))
            image.seek(page.index)
            yield pillow_pixels(image)

    first = pages[0]
    narrow = (
        first.bitspersample in range(4, 16) and first.photometric != tifffile.PHOTOMETRIC.PALETTE
    )
    return Source(
        len(pages), frames, first.bitspersample if narrow and first.sampleformat == 1 else None
    )


def _pixels(page: Any) -> Array:
    from tifffile import PHOTOMETRIC

    frame = page.asarray()
    frame = np.moveaxis(frame, 0, -1) if page.axes.startswith("S") else frame
    if page.photometric == PHOTOMETRIC.PALETTE:
        # The standard asks for 16-bit palette entries, but some writers store 8 bits.
        palette = page.colormap >> 8 if page.colormap.max() > 255 else page.colormap
        return palette.T.astype(np.uint8)[frame.astype(int)]
    if page.photometric == PHOTOMETRIC.MINISWHITE and frame.dtype.kind == "u":
        return (1 << page.bitspersample) - 1 - frame
    if frame.ndim == 3 and page.photometric not in (PHOTOMETRIC.RGB, PHOTOMETRIC.MINISBLACK):
        raise InputError(f"its colours are {PHOTOMETRIC(page.photometric).name}; save it as RGB")
    return frame


def _upright(frame: Array, orientation: int) -> Array:
    """TIFF numbers the corner that holds the first pixel: 1 to 4 by rows, 5 to 8 by columns."""
    frame = frame.swapaxes(0, 1) if orientation > 4 else frame
    corner = (orientation - 1) % 4
    return frame[:: -1 if corner >= 2 else 1, :: -1 if corner in (1, 2) else 1]
