"""AVI and MP4, through PyAV."""

from collections.abc import Iterator
from itertools import islice

from ....golden.frames import Array
from ....golden.scans.scan import check_size
from ....golden.support.errors import InputError
from .source import Request, Source, optional


def decode_video(request: Request) -> Source:
    av = optional("av", "video", "Reading video")
    file = request.closing.enter_context(request.path.open("rb"))
    # Naming the container keeps FFmpeg from guessing at one that refers to other files.
    kind = "avi" if file.read(4) == b"RIFF" else "mp4"
    file.seek(0)
    container = request.closing.enter_context(av.open(file, format=kind))
    if not container.streams.video:
        raise InputError("it holds no video")
    stream = container.streams.video[0]
    check_size(max(stream.frames, 1), stream.height, stream.width)
    count = sum(1 for packet in container.demux(stream) if packet.size and not packet.is_discard)
    if not count or (count < stream.frames and _is_cut_short(request, kind)):
        raise InputError(f"it holds {count} of its {stream.frames} frames, so it is truncated")
    check_size(count, stream.height, stream.width)

    def frames(picked: range) -> Iterator[Array]:
        file.seek(0)
        with av.open(file, format=kind) as again:
            for frame in islice(again.decode(video=0), picked.start, picked.stop, picked.step):
                deep = max(part.bits for part in frame.format.components) > 8
                grey = frame.format.name.startswith("gray")
                yield frame.to_ndarray(
                    format=(("rgb24", "rgb48le"), ("gray", "gray16le"))[grey][deep]
                )

    return Source(count, frames)


def _is_cut_short(request: Request, kind: str) -> bool:
    """A whole AVI may count frames that it only repeats, but it knows its own length."""
    if kind != "avi":
        return True
    with request.path.open("rb") as file:
        return int.from_bytes(file.read(8)[4:], "little") > request.path.stat().st_size
