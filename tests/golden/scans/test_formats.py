import struct
import sys
import tracemalloc
import zipfile
import zlib

import h5py
import numpy as np
import pydicom
import pytest
import tifffile
from PIL import Image

import savers
from helpers import speckled
from savers import CINES, EIGHT_BITS, EITHER_DEPTH
from unspeckle.golden import InputError, Size, ToolError, read_scan, write_scan

CINE = np.stack([speckled(48, 36, seed=seed) for seed in range(5)])
WRITTEN = [
    ".png",
    ".TIF",
    ".gif",
    ".npy",
    ".mat",
    ".hex",
    ".raw",
    ".csv",
    ".dcm",
    ".mha",
    ".nrrd",
    ".nii",
    ".nii.gz",
    ".mp4",
    ".avi",
]


@pytest.mark.parametrize(
    ("form", "bits"),
    [*((f, b) for f in EITHER_DEPTH for b in (8, 16)), *((f, 8) for f in EIGHT_BITS)],
)
def test_every_lossless_form_gives_the_same_pixels(path, form, bits):
    pixels = speckled(48, 36, bits)
    options = (EITHER_DEPTH | EIGHT_BITS)[form](path, pixels)
    assert np.array_equal(
        read_scan(path, **options if isinstance(options, dict) else {}).pixels, pixels
    )


@pytest.mark.parametrize("form", CINES)
def test_cines_whole_and_in_part(path, form):
    options = CINES[form](path, CINE)
    options = options if isinstance(options, dict) else {}
    assert np.array_equal(read_scan(path, **options).pixels, CINE)
    part = read_scan(path, frames=slice(2, 4), crop=(5, 1, 20, 10), **options)
    assert np.array_equal(part.pixels, CINE[2:4, 1:11, 5:25])


@pytest.mark.parametrize("bits", [6, 10, 12])
@pytest.mark.parametrize("order", ["big", "little"])
def test_packed_samples(path, bits, order):
    cine = np.random.default_rng(0).integers(0, 1 << bits, (3, 3, 5))
    places = np.arange(bits) if order == "little" else np.arange(bits)[::-1]
    path.write_bytes(np.packbits(cine[..., None] >> places & 1, bitorder=order).tobytes())
    scan = read_scan(path, shape=Size(5, 3), dtype=f"u{bits}{'le' * (order == 'little')}")
    assert (scan.bits, scan.pixels.tolist()) == (bits, cine.tolist())


def test_stated_depths_are_kept_and_not_stretched(path):
    savers.dicom(path, speckled(bits=12), bits=12)
    assert read_scan(path).bits == 12
    for content in (b"P2\n# ten bits\n2 1\n1023\n5 1000\n", b"P5 2 1 1023\n\0\5\3\xe8"):
        path.write_bytes(content)
        assert (read_scan(path).bits, read_scan(path).pixels.tolist()) == (10, [[5, 1000]])


def test_jpeg_is_turned_upright(path):
    savers.turned("JPEG", 6, Image.Transpose.ROTATE_90)(path, CINE[0])
    assert np.abs(read_scan(path).pixels.astype(int) - CINE[0]).mean() < 6


@pytest.mark.parametrize(
    ("colour", "level", "noticed"), [((255, 0, 0), 76, True), ((90, 90, 90), 90, False)]
)
def test_colour_becomes_luma_with_a_notice(path, caplog, colour, level, noticed):
    Image.new("RGB", (2, 2), colour).save(path, "PNG")
    with caplog.at_level("INFO", "unspeckle"):
        assert read_scan(path).pixels[0, 0] == level
    assert ("luma" in caplog.text) == noticed


def test_several_arrays_are_listed(path):
    savers.into_file(lambda f, p: np.savez(f, before=p, after=~p))(path, CINE[0])
    with pytest.raises(InputError, match=r"--key: before \(36, 48\), after \(36, 48\)"):
        read_scan(path)
    assert np.array_equal(read_scan(path, key="after").pixels, ~CINE[0])
    with pytest.raises(InputError, match="did you mean 'after'"):
        read_scan(path, key="afte")


@pytest.mark.parametrize("save", [np.save, np.savez])
def test_pickles_are_not_loaded(path, save):
    savers.into_file(save)(path, np.array([[{}]], object))
    with pytest.raises(InputError, match="numbers"):
        read_scan(path)


@pytest.mark.parametrize(
    ("content", "outcome"),
    [
        (",0,1\n0,7,8\n1,9,10\n", [[7, 8], [9, 10]]),
        ("left,right\n7,8,\n,,\n9,10,\n", [[7, 8], [9, 10]]),
        ("0a 0b\n10 ff\n", [[10, 11], [16, 255]]),
        ("7,8\n9\n", "line 2 has 1 values"),
        ("7,8\n9,x\n", "line 2: 'x'"),
        ("7,x,8\n1,2,3\n", "line 1: 'x'"),
        (",5,8\n1,2,3\n4,5,6\n", "line 1: ''"),
        ("#N/A,5\n1,2\n", "line 1: '#N/A'"),
        ("# 2 rows\n3,5\n1,2\n", [[3, 5], [1, 2]]),
        ("3 402,5\n1 000,2\n", "line 1: '3 402'"),
        ("// two rows\r0a 0b\r0c 0d\r", [[10, 11], [12, 13]]),
        ("7,,8\n1,2,3\n", "line 1: ''"),
        ("7;1.000\n1;2\n", "thousands or a fraction"),
        ('7,"1,000"\n1,2\n', "thousands or a fraction"),
        ("07 10\n11 12\n", "hex or decimal"),
        ("7,NaN\n1,2\n", "row 0, column 1 is NaN"),
        ("0a\n0b\n", "--shape"),
        ("@0 0a 0b\n@9 0c 0d\n", "line 2: @9 skips"),
        ("// unspeckle hex 1: 2x2, 1 frame(s), 8 bits\n0a\n0b\n", "truncated"),
        ("// unspeckle hex 1: 2x1, 1 frame(s), 6 bits\n10\n3f\n", [[16, 63]]),
        ("// unspeckle hex 2: 2x1, 1 frame(s), 6 bits\n10\n3f\n", "upgrade"),
    ],
)
def test_text_is_read_right_or_refused(path, content, outcome):
    path.write_text(content)
    if isinstance(outcome, str):
        with pytest.raises(InputError, match=outcome):
            read_scan(path)
    else:
        assert read_scan(path).pixels.tolist() == outcome


FILE_CINES = [form for form in CINES if form not in ("folder", "nut")]


@pytest.mark.parametrize(
    "form", ["png", "pgm", "npz", "mat 7.3", "mha, compressed", "dicom, RLE", "bmp, L", *FILE_CINES]
)
@pytest.mark.parametrize("kept", [0, 0.004, 0.31, 0.73])
def test_truncated_files_are_refused(path, form, kept):
    options = (
        CINES[form](path, CINE)
        if form in CINES
        else (EITHER_DEPTH | EIGHT_BITS)[form](path, CINE[0])
    )
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    with pytest.raises(InputError, match=r"scan\.JPG: "):
        read_scan(path, **options if isinstance(options, dict) else {})


def huge_png(path):
    header = b"IHDR" + struct.pack(">IIBBBBB", 60000, 60000, 8, 0, 0, 0, 0)
    Image.new("L", (1, 1)).save(path, "PNG")
    data = path.read_bytes()
    path.write_bytes(data[:12] + header + struct.pack(">I", zlib.crc32(header)) + data[33:])


def huge_tiff(path):
    tifffile.imwrite(path, CINE[0])
    with tifffile.TiffFile(path, mode="r+") as tiff:
        for tag in ("ImageWidth", "ImageLength"):
            tiff.pages[0].tags[tag].overwrite(60000)


def huge_bmp(path):
    Image.new("L", (1, 1)).save(path, "BMP")
    path.write_bytes(
        path.read_bytes()[:18] + struct.pack("<II", 60000, 60000) + path.read_bytes()[26:]
    )


def huge_dicom(path):
    savers.dicom(path, CINE)
    dataset = pydicom.dcmread(path)
    dataset.NumberOfFrames = 10**9
    dataset.save_as(path)


def huge_npy(file, _=None):
    np.lib.format.write_array_header_1_0(
        file, {"descr": "u1", "fortran_order": False, "shape": (10**6,) * 3}
    )


def huge_npz(path):
    with zipfile.ZipFile(path, "w") as archive, archive.open("a.npy", "w") as file:
        huge_npy(file)


def huge_nifti(path):
    savers.nifti()(path, CINE)
    sides = (struct.pack("<2h", *each) for each in ((48, 36), (30000, 30000)))
    path.write_bytes(path.read_bytes().replace(*sides, 1))


def huge_hdf5(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("scan", (60000, 60000), "u1", chunks=(9, 9))


def huge_tile(path):
    tifffile.imwrite(path, CINE[0], tile=(48, 48), compression="zlib")
    with tifffile.TiffFile(path, mode="r+") as tiff:
        for tag in ("TileWidth", "TileLength"):
            tiff.pages[0].tags[tag].overwrite(60000)


def huge_mat(path):
    CINES["mat"](path, CINE)
    path.write_bytes(
        path.read_bytes().replace(
            struct.pack("<3i", 36, 48, 5), struct.pack("<3i", 60000, 60000, 5)
        )
    )


@pytest.mark.parametrize(
    "make",
    [
        *(huge_png, huge_tiff, huge_bmp, huge_dicom, huge_npz, huge_mat),
        lambda path: savers.into_file(huge_npy)(path, None),
        lambda path: path.write_text("NRRD0004\ntype: uchar\nsizes: 60000 60000\nencoding: gz\n\n"),
        lambda path: path.write_bytes(struct.pack("<5i", 1, 1, 60000, 60000, 1)),
        huge_nifti,
        huge_hdf5,
        huge_tile,
        lambda path: path.write_text("P5 60000 60000 255\n"),
        lambda path: path.write_text(
            "NDims = 3\nDimSize = 9 9 99999999\nElementType = MET_UCHAR\nElementDataFile = LOCAL\n"
        ),
    ],
)
def test_a_header_past_the_limit_is_refused_without_allocating(path, make):
    make(path)
    tracemalloc.start()
    with pytest.raises(InputError, match="size limit"):
        read_scan(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30e6


def test_a_header_cannot_point_outside_its_folder(tmp_path):
    (tmp_path / "in").mkdir()
    savers.metaimage(header := tmp_path / "a.mhd", CINE, beside=True)
    (tmp_path / "in/a.mhd").write_text(header.read_text().replace("data.raw", "../data.raw"))
    with pytest.raises(InputError, match="not beside it"):
        read_scan(tmp_path / "in/a.mhd")


@pytest.mark.parametrize(
    ("save", "module", "extra"), [(CINES["avi"], "av", "video"), (savers.mat73, "h5py", "hdf5")]
)
def test_a_missing_extra_is_named(path, monkeypatch, save, module, extra):
    save(path, CINE)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ToolError, match=rf"\[{extra}\] extra"):
        read_scan(path)


@pytest.mark.parametrize("shape", [(36, 48), (3, 5, 7), (2, 5, 3), (4, 1, 1)])
@pytest.mark.parametrize("bits", [6, 8, 16])
@pytest.mark.parametrize("suffix", WRITTEN)
def test_outputs_round_trip_at_full_depth_or_are_refused(tmp_path, suffix, bits, shape):
    pixels = (
        np.random.default_rng(0).integers(0, 1 << bits, shape).astype("u1" if bits <= 8 else "u2")
    )
    pixels[-1] = pixels[-2]  # A GIF writer may merge frames that are alike.
    path = tmp_path / f"a{suffix}"
    is_too_deep = suffix in (".gif", ".mp4") and bits > 8
    if is_too_deep or (suffix in (".png", ".csv") and len(shape) == 3):
        with pytest.raises(InputError, match="holds"):
            write_scan(path, pixels, bits)
        assert not path.exists()
        return
    write_scan(path, pixels, bits)
    options = (
        {"shape": Size.of(pixels), "dtype": f"u{8 * pixels.itemsize}"} if suffix == ".raw" else {}
    )
    assert np.array_equal(read_scan(path, **options).pixels, pixels)
