"""Lossless video: H.264 in MP4, and FFV1 in AVI."""

from fractions import Fraction
from typing import IO

from ...libraries import optional
from ..formats.video import FULL_RANGE
from .output import USUAL_FRAME_TIME, Output, whole_ratio

_FFV1_DEPTHS = (9, 10, 12, 14, 16)


def write_mp4(file: IO[bytes], output: Output) -> None:
    codec, format = ("libx264rgb", "rgb24") if output.is_colour else ("libx264", "gray")
    _write(file, output, "mp4", codec, format, {"qp": "0", "preset": "veryfast"})


def write_avi(file: IO[bytes], output: Output) -> None:
    depth = next(each for each in _FFV1_DEPTHS if each >= output.bits)
    format = "bgr0" if output.is_colour else "gray" if output.bits <= 8 else f"gray{depth}le"
    _write(file, output, "avi", "ffv1", format, {})


def _write(
    file: IO[bytes], output: Output, kind: str, codec: str, format: str, options: dict[str, str]
) -> None:
    av = optional("av", "video", "Writing video")
    rate = 1 / Fraction(output.acquisition.frame_time or USUAL_FRAME_TIME)
    rate = min(max(rate.limit_denominator(1001), Fraction(1, 1000)), Fraction(1_000_000))
    cine = output.cine.astype("u1" if output.bits <= 8 else "u2", copy=False)
    with av.open(file, "w", format=kind) as container:
        stream = container.add_stream(codec, rate, options)
        stream.height, stream.width, stream.pix_fmt = *cine.shape[1:3], format
        stream.codec_context.color_range = FULL_RANGE
        if (aspect := output.acquisition.pixel_aspect) != 1:
            stream.codec_context.sample_aspect_ratio = 1 / Fraction(*whole_ratio(aspect))
        for pixels in cine:
            frame = av.VideoFrame.from_ndarray(pixels, "rgb24" if output.is_colour else format)
            frame.color_range = FULL_RANGE
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
