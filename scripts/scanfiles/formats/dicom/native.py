"""Uncompressed pixel data, whose length can contradict the header."""

from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from .....golden.frames import Array
from .....golden.support.errors import InputError
from .....golden.support.progress import log
from ..source import Source, truncated

GREY, SUBSAMPLED = "MONOCHROME2", "YBR_FULL_422"
PHOTOMETRICS = (GREY, "RGB", "YBR_FULL", SUBSAMPLED)


def native_source(header: Any, file: IO[bytes], length: int, *, is_label_sure: bool) -> Source:
    """A wrong label is corrected in `header`."""
    from pydicom.pixels import as_pixel_options, get_decoder

    start, stated = file.tell(), int(header.get("NumberOfFrames") or 1)
    plane = -(-header.Rows * header.Columns * header.BitsAllocated // 8)
    if not is_label_sure:
        _correct_label(header, file, length, stated * plane)
    frame_bytes = plane * _stored_samples(header.PhotometricInterpretation)
    # A single byte may be padding.
    count = max(length - (frame_bytes == 1), frame_bytes) // frame_bytes
    if length < stated * frame_bytes:
        raise truncated(length, stated * frame_bytes)
    if count > stated:
        log.info(
            "its header counts %d frame(s), but it holds %d, which are all read", stated, count
        )
    count = max(count, stated)

    header.setdefault("PlanarConfiguration", 0)
    decoder: Any = get_decoder(header.file_meta.TransferSyntaxUID)
    options = as_pixel_options(header, number_of_frames=count, pixel_keyword="PixelData")
    options["pixel_vr"] = header.get_item("PixelData", keep_deferred=True).VR or "OW"

    def frames(picked: range) -> Iterator[Array]:
        for index in picked:
            file.seek(start)
            yield decoder.as_array(file, index=index, **options)[0]

    return Source(count, frames)


def _stored_samples(label: str) -> int:
    """For each pixel."""
    return 2 if label.endswith("_422") else 3 if label.startswith(("RGB", "YBR")) else 1


def _correct_label(header: Any, file: IO[bytes], length: int, stated_bytes: int) -> None:
    """`stated_bytes` is what the stated frames take with one sample to a pixel."""
    label, held = header.PhotometricInterpretation, length // stated_bytes
    is_exact, expected = length - held * stated_bytes <= 1, _stored_samples(label)
    if is_exact and held in (1, 2, 3) and held != expected:
        dtype = np.dtype(f"u{max(header.BitsAllocated // 8, 1)}")
        first = file.read(header.Rows * header.Columns * held * dtype.itemsize)
        seen = _kind_of(np.frombuffer(first, dtype).astype(np.float32), header, held)
        # Grey data of twice or three times the length is as a rule just more frames.
        is_more_frames = expected == 1 and header.SamplesPerPixel == 1 and seen != "RGB"
        if seen is None and not is_more_frames:
            raise InputError(
                f"it is labelled {label}, but holds {held} sample(s) to a pixel; if it is not "
                f"truncated, give --photometric with one of {', '.join(PHOTOMETRICS)}"
            )
        if seen and not is_more_frames:
            log.info("it is labelled %s, but its data is %s; else give --photometric", label, seen)
            header.PhotometricInterpretation = seen
    header.SamplesPerPixel = 1 if _stored_samples(header.PhotometricInterpretation) == 1 else 3


def _kind_of(samples: Array, header: Any, held: int) -> str | None:
    """Most of a scan is grey. There R, G and B are equal, and the chroma is at mid-scale."""
    if held == 1:
        # A third of an RGB file has the same length, but not the same look.
        return None if _is_rgb(samples[: len(samples) // 3 * 3].reshape(-1, 3)) else GREY
    if held == 2:
        groups = samples[: len(samples) // 4 * 4].reshape(-1, 4)
        luma, chroma = groups[:, :2], groups[:, 2:]
    else:
        is_planar = header.get("PlanarConfiguration") == 1
        pixels = samples.reshape(3, -1).T if is_planar else samples.reshape(-1, 3)
        if _is_rgb(pixels):
            return "RGB"
        luma, chroma = pixels[:, 0], pixels[:, 1:]
    middle = 1 << (header.BitsStored - 1)
    is_ybr = 4 * np.abs(chroma - middle).mean() < np.abs(luma - middle).mean()
    return (SUBSAMPLED if held == 2 else "YBR_FULL") if is_ybr else None


def _is_rgb(pixels: Array) -> bool:
    within, between = np.diff(pixels, axis=1) != 0, pixels[1:, 0] != pixels[:-1, 2]
    return bool(2 * within.mean() < between.mean())
