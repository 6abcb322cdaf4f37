"""TIFF, at any depth and with any number of pages."""

import logging
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ....golden.frames import Array
from ....golden.scans.acquisition import Acquisition
from ....golden.scans.scan import check_size
from ....golden.support.errors import InputError
from .axes import array_source, axes_of
from .codestreams import check_claims
from .payload import read_payload
from .pictures import pillow_pixels
from .source import MILLIMETRES, SECONDS, Request, Source, aspect_or_none, step_or_none

#: A strip's own header lies within so many bytes.
_CODESTREAM_HEAD = 2048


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
        _check_sizes(page)
    first = pages[0]
    narrow = (
        first.bitspersample in range(4, 16) and first.photometric != tifffile.PHOTOMETRIC.PALETTE
    )
    source = _stack(tiff, first, request) if len(pages) == 1 else None
    if source is None and request.axes:
        raise InputError("its pages are frames, so it has no axes to choose; drop --axes")
    return replace(
        source or _pages(pages, request),
        bits=first.bitspersample if narrow and first.sampleformat == 1 else None,
        acquisition=_acquisition(tiff.imagej_metadata or {}, first),
    )


def _check_sizes(page: Any) -> None:
    from tifffile import COMPRESSION

    planes = page.imagedepth * (page.samplesperpixel if page.samplesperpixel > 4 else 1)
    check_size(planes, page.imagelength, page.imagewidth)
    if page.is_tiled:
        check_size(page.tiledepth, page.tilelength, page.tilewidth)
    if "JPEG" in COMPRESSION(page.compression).name:
        for start in page.dataoffsets:
            page.parent.filehandle.seek(start)
            check_claims(page.parent.filehandle.read(_CODESTREAM_HEAD))


def _stack(tiff: Any, page: Any, request: Request) -> Source | None:
    """The frames of a file with one directory, if it has several: behind it, or as its planes."""
    from tifffile import PHOTOMETRIC, PLANARCONFIG

    count = (tiff.imagej_metadata or {}).get("images", 1)
    if tiff.series[0].is_truncated:
        count = tiff.series[0].size // page.size
    if count > 1 and page.is_contiguous:
        dtype = page.dtype.newbyteorder(tiff.byteorder)
        cine = read_payload(request.path, page.dataoffsets[0], (count, *page.shape), dtype, None)
        return Source(count, lambda picked: (_as_shown(cine[index], page) for index in picked))

    has_alpha = any(page.extrasamples)
    is_grey = page.photometric == PHOTOMETRIC.MINISBLACK and not has_alpha
    if request.axes or (is_grey and page.ndim > 2):
        axes = axes_of(page.shape, request, re.sub("[SZ]", "f", page.axes).lower())
        return array_source(page.asarray(), axes, request)
    # tifffile has long marked any array of three or four planes as RGB.
    is_planar_rgb = (page.photometric, page.planarconfig) == (
        PHOTOMETRIC.RGB,
        PLANARCONFIG.SEPARATE,
    )
    if tiff.is_shaped and is_planar_rgb and np.diff(page.asarray()[:3], axis=0).any():
        raise InputError(
            f"its {page.samplesperpixel} planes could be frames or colours; "
            "give --axes fyx or --axes cyx"
        )
    return None


def _acquisition(metadata: dict[str, Any], page: Any) -> Acquisition:
    """Only with ImageJ's `metadata` is a resolution a true scale, and more than a pixel's shape."""
    unit = MILLIMETRES.get(metadata.get("unit", ""), 0)
    across, down = (step_or_none(1 / each, unit) if each else None for each in page.resolution)
    frame_time = step_or_none(metadata.get("finterval"), SECONDS.get(metadata.get("tunit", "s"), 0))
    spacing = (down, across) if across and down else None
    aspect = None if spacing else aspect_or_none(*page.resolution)
    stored = Acquisition(spacing, frame_time, aspect=aspect)
    return stored.transposed() if page.tags.valueof("Orientation", 1) > 4 else stored


def _pages(pages: list[Any], request: Request) -> Source:
    import tifffile

    def frames(picked: range) -> Iterator[Array]:
        from PIL import Image

        image = None
        for page in (pages[index] for index in picked):
            if page.compression in tifffile.TIFF.DECOMPRESSORS:
                yield _as_shown(page.asarray(), page)
                continue
            # tifffile leaves LZW and JPEG to a heavy extra, and Pillow has both.
            if page.samplesperpixel > 1 and page.bitspersample > 8:
                raise InputError(
                    "16-bit colour in this compression needs `pip install imagecodecs`"
                )
            image = image or request.closing.enter_context(Image.open(request.path))
            image.seek(page.index)
            yield pillow_pixels(image)

    return Source(len(pages), frames)


def _as_shown(frame: Array, page: Any) -> Array:
    return _upright(_pixels(frame, page), page.tags.valueof("Orientation", 1))


def _pixels(frame: Array, page: Any) -> Array:
    from tifffile import PHOTOMETRIC

    frame = np.moveaxis(frame, 0, -1) if page.axes.startswith("S") else frame
    if page.photometric == PHOTOMETRIC.PALETTE:
        # The standard asks for 16-bit palette entries, but some writers store 8 bits.
        palette = page.colormap >> 8 if page.colormap.max() > 255 else page.colormap
        return palette.T.astype(np.uint8)[frame.astype(int)]
    if page.photometric == PHOTOMETRIC.MINISWHITE and frame.dtype.kind == "u":
        return (1 << page.bitspersample) - 1 - frame
    if (
        frame.ndim == 3
        and page.photometric == PHOTOMETRIC.MINISBLACK
        and not any(page.extrasamples)
    ):
        raise InputError("it has pages that each hold several planes; save one frame to a page")
    if frame.ndim == 3 and page.photometric not in (PHOTOMETRIC.RGB, PHOTOMETRIC.MINISBLACK):
        raise InputError(f"its colours are {PHOTOMETRIC(page.photometric).name}; save it as RGB")
    return frame


def _upright(frame: Array, orientation: int) -> Array:
    """TIFF numbers the corner that holds the first pixel: 1 to 4 by rows, 5 to 8 by columns."""
    frame = frame.swapaxes(0, 1) if orientation > 4 else frame
    corner = (orientation - 1) % 4
    return frame[:: -1 if corner >= 2 else 1, :: -1 if corner in (1, 2) else 1]
