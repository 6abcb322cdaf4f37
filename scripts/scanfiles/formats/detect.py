"""The content decides the format, never the name."""

import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from ....golden.frames import Array
from ....golden.support.errors import InputError, ToolError
from ....golden.support.progress import log
from . import arrays, dicom, metaimage, pictures, raw, text, tiff, video
from .source import Request, Source

Decoder = Callable[[Request], Source]

_SIGNATURES: list[tuple[bytes, str, Decoder]] = [
    (rb".{128}DICM|[\x02\x08]\0[\0-\x20]\0(?:[A-Z]{2}|.\0\0\0)", "DICOM", dicom.decode_dicom),
    (rb"\x89PNG", "PNG", pictures.decode_png),
    (rb"\xff\xd8\xff", "JPEG", pictures.decode_with_pillow),
    (rb"BM.{4}\0{4}", "BMP", pictures.decode_with_pillow),
    (rb"GIF8[79]a", "GIF", pictures.decode_gif),
    (rb"P[25]\s", "PGM", pictures.decode_pgm),
    (rb"P[36]\s", "PPM", pictures.decode_with_pillow),
    (rb"II[*+]\0|MM\0[*+]", "TIFF", tiff.decode_tiff),
    (rb"\x93NUMPY", "NPY", arrays.decode_npy),
    (rb"PK\x03\x04", "NPZ", arrays.decode_npz),
    (rb"MATLAB 7\.3", "MAT", arrays.decode_mat_hdf5),
    (rb"MATLAB 5", "MAT", arrays.decode_mat),
    (rb"(?:[^\0]*\n)?(?:\xef\xbb\xbf)?NDims *=", "MetaImage", metaimage.decode_metaimage),
    (rb"RIFF.{4}AVI |.{4}ftyp", "video", video.decode_video),
]
_TEXT, _RAW = ("text", text.decode_text), ("raw", raw.decode_raw)


def _format_of(request: Request) -> tuple[str, Decoder] | None:
    try:
        with request.path.open("rb") as file:
            head = file.read(4096)
    except OSError as error:
        raise InputError(f"cannot read it ({error.strerror}); check the path") from error
    if not head:
        raise InputError("the file is empty")
    if request.dtype or request.offset:
        return _TEXT if request.dtype in ("hex", "text") else _RAW
    for signature, name, decoder in _SIGNATURES:
        if re.match(signature, head, re.S):
            return name, decoder
    # With a shape, bytes that fill whole frames are raw unless they are plainly numbers.
    numbers = re.fullmatch(rb"(?://[^\n]*|[\s\d,;.a-fA-F@_+-])*", head) and b"\n" in head
    if request.shape and not numbers:
        return _RAW
    return _TEXT if text.encoding_of(head) else None


@contextmanager
def _explained(name: str) -> Iterator[None]:
    """The libraries raise any kind of error on a damaged file, and their warnings quote headers."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, ToolError, MemoryError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:300] or type(error).__name__
        raise InputError(f"this {name} file is truncated or damaged: {cause}") from error


def open_source(request: Request) -> Source:
    if request.path.is_dir():
        return _folder(request)
    if not (found := _format_of(request)):
        names = ", ".join(dict.fromkeys(name for _, name, _ in _SIGNATURES))
        raise InputError(
            f"its content is none of the formats read ({names}, text); "
            "for bare samples give --shape, and --dtype and --offset if need be"
        )
    name, decoder = found
    if request.key is not None and name not in ("NPZ", "MAT"):
        raise InputError(f"it is {name}, and only NPZ and MAT files have a --key")
    with _explained(name):
        source = decoder(request)

    def frames(picked: range) -> Iterator[Array]:
        with _explained(name):
            yield from source.frames(picked)

    return replace(source, frames=frames, files=[request.path, *source.files])


def _folder(request: Request) -> Source:
    """One frame to a file, in natural order: 2 comes before 10."""
    from natsort import natsorted, ns

    kinds: dict[Path, str | None] = {}
    for path in natsorted(request.path.iterdir(), key=lambda p: p.name, alg=ns.IGNORECASE):
        if path.is_file() and not path.name.startswith("."):
            with _in_file(path):
                found = _format_of(replace(request, path=path))
            kinds[path] = found and found[0]
    # Notes beside the pictures are not frames; but a file named like the frames must be one.
    frames_like = {p.suffix for p, kind in kinds.items() if kind not in (None, "text")}
    paths = [p for p, kind in kinds.items() if (p.suffix in frames_like if frames_like else kind)]
    if not paths:
        raise InputError("this folder holds no frames")
    if others := [path.name for path in kinds if path not in set(paths)]:
        log.info("passed over %d other file(s), such as %s", len(others), others[0])

    def frames(picked: range) -> Iterator[Array]:
        for path in (paths[index] for index in picked):
            with ExitStack() as closing, _in_file(path):
                source = open_source(replace(request, path=path, closing=closing))
                if source.count != 1:
                    raise InputError("it is a cine itself, but a folder must hold single frames")
                yield from source.frames(range(1))

    with ExitStack() as closing, _in_file(paths[0]):
        bits = open_source(replace(request, path=paths[0], closing=closing)).bits
    return Source(len(paths), frames, bits, list(kinds))


@contextmanager
def _in_file(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from error
