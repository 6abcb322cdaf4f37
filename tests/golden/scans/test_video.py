import struct

import av
import numpy as np
import pytest

import savers
from helpers import speckled
from unspeckle.golden import InputError, read_scan

CINE = np.stack([speckled(48, 36, seed=seed) for seed in range(5)])


def save_planes(path, cine, kind, codec, format, **options):
    """The luma is stored as it is, in the full range, and any chroma is neutral."""
    with av.open(path, "w", format=kind) as container:
        stream = container.add_stream(codec, 30, options)
        stream.height, stream.width, stream.pix_fmt = *cine.shape[1:], format
        stream.codec_context.color_range = 2
        for picture in cine:
            frame = av.VideoFrame(*picture.shape[::-1], format)
            frame.color_range = 2
            for index, plane in enumerate(frame.planes):
                rows = np.frombuffer(plane, cine.dtype).reshape(plane.height, -1)
                neutral = 1 << (frame.format.components[0].bits - 1)
                rows[:, : plane.width] = neutral if index else picture
            container.mux(stream.encode(frame))
        container.mux(stream.encode())


@pytest.mark.parametrize(
    ("kind", "codec", "format", "bits"),
    [
        ("avi", "rawvideo", "gray", 8),
        ("avi", "ffv1", "gray10le", 10),
        ("matroska", "ffv1", "gray12le", 12),
        ("mov", "png", "gray16be", 16),
        ("matroska", "ffv1", "yuv420p", 8),
        ("matroska", "ffv1", "yuv422p10le", 10),
        ("mpegts", "libx264", "gray", 8),
    ],
)
def test_lossless_grey_keeps_its_values(path, kind, codec, format, bits):
    cine = np.random.default_rng(0).integers(0, 1 << bits, (4, 36, 46))
    stored = cine.astype("u1" if bits == 8 else ">u2" if format.endswith("be") else "<u2")
    save_planes(path, stored, kind, codec, format, **{"qp": "0"} if codec == "libx264" else {})
    scan = read_scan(path)
    assert (scan.bits, scan.pixels.tolist()) == (bits, cine.tolist())
    assert scan.acquisition.frame_time == pytest.approx(1 / 30, rel=0.02)


@pytest.mark.parametrize(
    ("matrix", "shown"),
    [
        ((0, 1, -1, 0), np.rot90(CINE, -1, (1, 2))),
        ((0, -1, 1, 0), np.rot90(CINE, 1, (1, 2))),
        ((-1, 0, 0, -1), np.rot90(CINE, 2, (1, 2))),
        ((-1, 0, 0, 1), CINE[..., ::-1]),
    ],
    ids=["clockwise", "anticlockwise", "half a turn", "mirrored"],
)
def test_display_rotation(path, matrix, shown):
    def packed(a, b, c, d):
        return struct.pack(">9i", a << 16, b << 16, 0, c << 16, d << 16, 0, 0, 0, 1 << 30)

    savers.CINES["mp4"](path, CINE)
    # The last is the track's.
    before, _, after = path.read_bytes().rpartition(packed(1, 0, 0, 1))
    path.write_bytes(before + packed(*matrix) + after)
    assert np.array_equal(read_scan(path).pixels, shown)


@pytest.mark.parametrize("replaced", [1, -1], ids=["first", "last"])
@pytest.mark.parametrize(
    ("codec", "format", "own", "claimed"),
    [
        (
            "mjpeg",
            "yuvj420p",
            *(struct.pack(">B2H", 8, *each) for each in ((36, 48), (15000, 15000))),
        ),
        (
            "png",
            "gray",
            *(b"IHDR" + struct.pack(">2I", *each) for each in ((48, 36), (15000, 15000))),
        ),
    ],
    ids=["mjpeg", "png"],
)
def test_a_size_claimed_inside_a_frame_is_refused(path, replaced, codec, format, own, claimed):
    savers.video("avi", codec, format)(path, CINE)
    data = path.read_bytes()
    path.write_bytes(claimed.join(data.split(own, 1) if replaced > 0 else data.rsplit(own, 1)))
    with pytest.raises(InputError, match=r"15000x15000 is past the size limit"):
        read_scan(path)


def test_a_playlist_cannot_name_another_file(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    savers.CINES["avi"](tmp_path / "other.avi", CINE)
    path.write_bytes(b"ffconcat version 1.0\nfile other.avi\n#\1\2\1\2")
    with pytest.raises(InputError):
        read_scan(path)
