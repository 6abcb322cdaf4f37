"""Test benches' memories, research scanners' files, and files that are known but not read."""

import bz2
import gzip
import io
import json
import lzma
import pickle
import tarfile
import zipfile

import numpy as np
import pytest

import savers
from helpers import echo_lines, speckled
from unspeckle.golden import Echoes, InputError, read_scan

RF = np.stack([echo_lines(12, 200, seed=seed) for seed in range(3)])
CINE = np.stack([speckled(30, 22, seed=seed) for seed in range(2)])
FOR_DETECTOR = {"signed": True, "echoes": Echoes("rf")}
LZO = b"\x89LZO\0\r\n\x1a\n" + bytes(40)


@pytest.mark.parametrize(("bits", "form"), [(4, "04b"), (5, "b"), (8, "08b"), (12, "014_b")])
@pytest.mark.parametrize("name", ["picture.mem", "picture.txt"])
def test_binary_words(tmp_path, notices, bits, form, name):
    savers.words(path := tmp_path / name, picture := speckled(30, 22, bits), form)
    path.write_text(f"// from a bench\n@0\n{path.read_text()}" if bits == 8 else path.read_text())
    assert np.array_equal(read_scan(path, shape=(30, 22)).pixels, picture)
    assert "$readmemb" in notices.text


def test_few_binary_words_could_be_hex(tmp_path):
    (path := tmp_path / "a.mem").write_text("0000 1010\n1010 0000\n")
    with pytest.raises(InputError, match=r"\$readmemb.*--dtype binary"):
        read_scan(path)
    for dtype, value in (("binary", 10), ("hex", 0x1010), ("text", 1010)):
        assert read_scan(path, dtype=dtype).pixels.tolist() == [[0, value], [value, 0]]
    path.write_text("00 10\n11 01\n")
    assert read_scan(path).pixels.tolist() == [[0, 16], [17, 1]]


def test_an_unknown_bit_is_refused_with_its_line(path):
    path.write_text("00010001\n0101xxxx\n")
    with pytest.raises(InputError, match="line 2: '0101xxxx' is not a binary number"):
        read_scan(path, shape=(2, 1))


@pytest.mark.parametrize("tagged", [False, True])
def test_ultrasonix(path, tagged):
    savers.ultrasonix(path, 16, RF, tagged=tagged)
    scan = read_scan(path, **FOR_DETECTOR)
    assert np.array_equal(scan.pixels, RF.swapaxes(1, 2)) and scan.acquisition.frame_time == 0.04
    assert read_scan(path).pixels.shape == (3, 200, 12)
    colour = np.stack([CINE, ~CINE, CINE // 2, 0 * CINE], -1)
    for kind, stored in ((4, CINE), (2, np.ascontiguousarray(CINE.swapaxes(1, 2)))):
        savers.ultrasonix(path, kind, stored, tagged=tagged)
        assert np.array_equal(read_scan(path).pixels, CINE)
    savers.ultrasonix(path, 8, colour, tagged=tagged)
    assert np.array_equal(read_scan(path, colour=True).colour, colour[..., 2::-1])


def test_ultrasonix_that_is_cut_short_or_of_another_type(path):
    savers.ultrasonix(path, 16, RF)
    path.write_bytes(path.read_bytes()[:-6])
    with pytest.raises(InputError, match="truncated"):
        read_scan(path)
    savers.ultrasonix(path, 512, RF)
    with pytest.raises(InputError, match="Ultrasonix data of type 512"):
        read_scan(path)
    savers.ultrasonix(path, 4, CINE)
    assert np.array_equal(read_scan(path, shape=(30, 22), offset=76).pixels, CINE)


def tar(path, members):
    with tarfile.open(path, "w") as archive:
        for name, data in members.items():
            (info := tarfile.TarInfo(name)).size = len(data)
            archive.addfile(info, io.BytesIO(data))


@pytest.fixture
def members(path):
    def clarius(lines, sample_bytes):
        savers.clarius(path, lines, sample_bytes)
        return path.read_bytes()

    return {"t_env.yml": b"frames: 2", "t_env.raw": clarius(CINE, 1), "./t_rf.raw": clarius(RF, 2)}


def test_a_clarius_tar_gives_what_is_asked_for(path, members):
    tar(path, members)
    assert np.array_equal(read_scan(path).pixels, CINE.swapaxes(1, 2))
    assert np.array_equal(read_scan(path, **FOR_DETECTOR).pixels, RF.swapaxes(1, 2))
    assert read_scan(path, key="t_rf.raw").pixels.shape == (3, 200, 12)
    tar(path, members | {"u_env.raw": members["t_env.raw"]})
    with pytest.raises(InputError, match=r"--key: t_env.raw, u_env.raw"):
        read_scan(path)


def test_a_compressed_member_is_named_and_the_others_are_read(path, members):
    tar(path, {"t_env.raw": members["t_env.raw"], "t_rf.raw.lzo": LZO})
    assert read_scan(path).pixels.shape == (2, 30, 22)
    with pytest.raises(InputError, match=r"t_rf.raw.lzo is compressed with LZO.*lzop -d"):
        read_scan(path, **FOR_DETECTOR)
    tar(path, {"notes.txt": b"1 2 3"})
    with pytest.raises(InputError, match="no Clarius"):
        read_scan(path)


def zipped(data):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("scan.raw", data)
    return packed.getvalue()


@pytest.mark.parametrize(
    ("pack", "advice"),
    [
        (gzip.compress, "gzip.*gunzip"),
        (bz2.compress, "bzip2"),
        (lzma.compress, "xz"),
        (lambda data: LZO, "LZO"),
        (zipped, "ZIP archive.*unzip"),
        (pickle.dumps, "pickled.*numpy.save"),
    ],
)
def test_a_packed_file_says_how_to_unpack_it(path, pack, advice):
    path.write_bytes(pack(CINE.tobytes()))
    with pytest.raises(InputError, match=advice):
        read_scan(path)


class Trap:
    def __reduce__(self):
        return pytest.fail, ("it was unpickled",)


def test_pickled_arrays_of_an_npz(path, notices):
    save = savers.into_file(lambda file, arrays: np.savez(file, **arrays))
    save(path, {"lines": np.array([Trap(), *map(list, RF[0])], object), "gains": np.ones((2, 4))})
    for key in (None, "lines"):
        with pytest.raises(
            InputError, match=r"lines holds pickled.*allow_pickle=True\)\['lines'\]"
        ):
            read_scan(path, key=key)
    save(path, {"config": np.array(Trap(), object), "scan": CINE[0]})
    assert np.array_equal(read_scan(path).pixels, CINE[0]) and "passed over" in notices.text


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        (json.dumps({"gain": [1], "data": RF[0].tolist()}, indent=1), r"FILE\)\)\['data'\]\)"),
        (json.dumps(RF[0].tolist()), r"json.load\(open\(FILE\)\)\)"),
        ('{"line": [1, 2]}\n{"line": [3, 4]}\n', "numpy.save"),
    ],
)
def test_json_says_how_to_convert_it(path, text, advice):
    path.write_text(text)
    with pytest.raises(InputError, match=f"it is JSON.*{advice}"):
        read_scan(path)


@pytest.mark.parametrize("form", ["raw", "npy", "mhd"])
def test_the_size_limit_counts_the_frames_that_are_read(tmp_path, form):
    shape, path, options = (1100, 1000, 1000), tmp_path / "big", {}
    with path.open("wb") as file:
        if form == "npy":
            header = {"descr": "|u1", "fortran_order": False, "shape": shape}
            np.lib.format.write_array_header_1_0(file, header)
        start = file.tell()
        file.seek(start + 10**6)
        file.write(b"\7")
        file.truncate(start + np.prod(shape))
    if form == "raw":
        options = {"shape": (1000, 1000), "dtype": "u8"}
    elif form == "mhd":
        fields = "NDims = 3\nDimSize = 1000 1000 1100\nElementType = MET_UCHAR\n"
        (path := tmp_path / "big.mhd").write_text(fields + "ElementDataFile = big\n")
    assert read_scan(path, frames=slice(0, 2), **options).pixels[:, 0, 0].tolist() == [0, 7]
    with pytest.raises(InputError, match=r"size limit.*--frames"):
        read_scan(path, **options)
