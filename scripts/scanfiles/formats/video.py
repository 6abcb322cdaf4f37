"""Video in any container that PyAV opens."""

import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import IO, Any

import numpy as np

from ....golden.frames import Array
from ....golden.scans.acquisition import Acquisition
from ....golden.scans.scan import MAX_FRAME_PIXELS, check_each_frame, check_size
from ....golden.support.errors import InputError
from ....golden.support.progress import log
from ...libraries import broken_install, is_missing, optional
from .codestreams import check_claims
from .source import Request, Source, aspect_or_none

#: Decoders refuse a larger frame before they allocate it. They count a little padding too.
_SIZE_LIMIT = {"max_pixels": str(MAX_FRAME_PIXELS + MAX_FRAME_PIXELS // 8)}
#: A playlist is a container too, and could name any file or host.
_THIS_FILE_ONLY = {"protocol_whitelist": "none"}
FULL_RANGE = 2


class _Nameless:
    """Keeps FFmpeg from going by a file's name."""

    def __init__(self, file: IO[bytes]) -> None:
        file.seek(0)
        self.read, self.seek, self.tell = file.read, file.seek, file.tell


@contextmanager
def _opened(file: IO[bytes]) -> Iterator[Any]:
    av = optional("av", "video", "Reading video")
    with av.open(
        _Nameless(file), "r", options=_SIZE_LIMIT, container_options=_THIS_FILE_ONLY
    ) as it:
        yield it


@contextmanager
def _complaints_heeded() -> Iterator[None]:
    """FFmpeg only logs that a file ends early, or what size it has refused."""
    av = optional("av", "video", "Reading video")
    level = av.logging.get_level()
    av.logging.set_level(av.logging.ERROR)
    av.logging.set_skip_repeated(False)
    with av.logging.Capture(local=False) as complaints:
        try:
            yield
        finally:
            av.logging.set_level(level)
            said = " ".join(message for *_, message in complaints)
            if size := re.search(r"Picture size (\d+)x(\d+)", said):
                check_size(1, max(int(size[2]), 1), max(int(size[1]), 1))
            if "ended prematurely" in said:
                raise InputError("it ends within a frame, so it is truncated")


def is_video(request: Request) -> bool:
    """For the containers whose signatures we do not know."""
    try:
        import av
    except Exception as error:
        # This may be a stray file in a folder of good ones, so it is no reason to stop.
        if not is_missing(error, "av"):
            log.warning("video cannot be recognised: %s", broken_install(error) or error)
        return False
    try:
        with request.path.open("rb") as file, _complaints_heeded(), _opened(file) as container:
            return any(stream.codec_context and stream.width for stream in container.streams.video)
    except (av.FFmpegError, OSError):
        return False


def decode_video(request: Request) -> Source:
    return video_source(request.closing.enter_context(request.path.open("rb")))


def video_source(file: IO[bytes]) -> Source:
    with _complaints_heeded(), _opened(file) as container:
        if not container.streams.video:
            raise InputError("it holds no video")
        stream = container.streams.best("video")
        is_jpeg, is_counted = "jpeg" in stream.codec_context.name, []
        for packet in (each for each in container.demux(stream) if each.size):
            is_counted.append(not packet.is_discard)
            if is_jpeg:
                check_claims(bytes(packet))
        count, stated, rate = sum(is_counted), stream.frames, stream.guessed_rate
        if not count or (len(is_counted) < stated and _is_cut_short(file)):
            raise InputError(f"it holds {count} of its {stated} frames, so it is truncated")
        check_each_frame(count, stream.height, stream.width)
        depth, index = _depth(stream.format) if stream.format else 8, stream.index
        wideness, stored_shape = stream.sample_aspect_ratio, (stream.height, stream.width)
        if stated and stream.average_rate:
            rate = stream.average_rate

    def frames(picked: range) -> Iterator[Array]:
        with _opened(file) as again:
            stream = again.streams[index]
            stream.codec_context.options = dict(_SIZE_LIMIT)
            decoded = islice(again.decode(stream), picked.start, picked.stop, picked.step)
            while True:
                with _complaints_heeded():
                    frame = next(decoded, None)
                if frame is None:
                    return
                yield _upright(_pixels(frame), frame)

    aspect = aspect_or_none(1, wideness)
    if aspect and next(frames(range(1))).shape[:2] != stored_shape:
        aspect = 1 / aspect  # It is shown turned.
    acquisition = Acquisition(frame_time=float(1 / rate) if rate else None, aspect=aspect)
    return Source(count, frames, depth if depth > 8 else None, acquisition=acquisition)


def _is_cut_short(file: IO[bytes]) -> bool:
    """A whole AVI may count frames that it only repeats, but it knows its own length."""
    file.seek(0)
    head = file.read(8)
    return not head.startswith(b"RIFF") or int.from_bytes(head[4:], "little") > file.seek(0, 2)


def _depth(format: Any) -> int:
    return min(max(8, *(part.bits for part in format.components)), 16)


def _pixels(frame: Any) -> Array:
    """Grey keeps its values. Colour, and video's narrow range of levels, go through RGB."""
    name, depth = frame.format.name, _depth(frame.format)
    is_grey = re.fullmatch(r"gray\d*(le|be)?", name)
    is_full_range = frame.color_range == FULL_RANGE or name.startswith("yuvj")
    if is_grey or (is_full_range and re.fullmatch(r"yuvj?\d+p\d*(le|be)?", name)):
        dtype = np.dtype("u1" if depth == 8 else ">u2" if name.endswith("be") else "<u2")
        luma, *chroma = (_plane(plane, dtype) for plane in frame.planes)
        if all((plane == 1 << (depth - 1)).all() for plane in chroma):
            return luma.astype(dtype.newbyteorder("="))
    if depth == 8:
        return frame.to_ndarray(format="rgb24")
    return frame.to_ndarray(format="rgb48le") >> (16 - depth)


def _plane(plane: Any, dtype: np.dtype) -> Array:
    rows = np.frombuffer(plane, np.uint8).reshape(plane.height, abs(plane.line_size))
    return rows[:: 1 if plane.line_size > 0 else -1, : plane.width * dtype.itemsize].view(dtype)


def _upright(pixels: Array, frame: Any) -> Array:
    """The display matrix takes (x, y) to (ax + cy, bx + dy)."""
    if (matrix := frame.side_data.get("DISPLAYMATRIX")) is None:
        return pixels
    a, b, _, c, d = struct.unpack_from("=5i", bytes(matrix))
    across, down = a, d
    if abs(b) > abs(a):
        pixels, across, down = pixels.swapaxes(0, 1), c, b
    return pixels[:: -1 if down < 0 else 1, :: -1 if across < 0 else 1]
