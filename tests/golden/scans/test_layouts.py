"""Which axis is which, and which array: in NumPy's, MATLAB's and HDF5 files, PLUS and Clarius."""

import h5py
import numpy as np
import pytest
import tifffile
from scipy.io import savemat

import savers
from helpers import speckled
from unspeckle.golden import Echoes, InputError, Size, read_scan

CINE = np.stack([speckled(48, 36, seed=seed) for seed in range(5)])
#: Frames of more lines than samples, with depth running down.
RF = np.random.default_rng(0).integers(-999, 999, (3, 20, 34)).astype(np.int16)
IQ = RF + 1j * RF[::-1]
save_npy = savers.into_file(np.save)


def picture_of(cine, kind):
    echoes = Echoes(kind, lines="columns")
    return echoes.compressed(np.stack([echoes.power(frame) for frame in cine]), 8)


def save_mat(path, **variables):
    with path.open("wb") as file:
        savemat(file, variables)


@pytest.mark.parametrize("axes", ["fyx", "yxf", "xyf", "yfx", "fxy"])
@pytest.mark.parametrize("save", [save_npy, savers.hdf5, lambda path, a: save_mat(path, a=a)])
def test_axes_can_be_stated(path, save, axes):
    save(path, np.einsum(f"fyx->{axes}", CINE)[..., None])
    assert np.array_equal(read_scan(path, axes=axes).pixels, CINE)


@pytest.mark.parametrize(
    "array",
    [
        np.zeros((36, 48, 5), "u1"),
        np.zeros((200, 300, 40), "u1"),
        np.zeros((90, 80, 70), "u1", "F"),
    ],
    ids=["few", "narrow", "by columns"],
)
def test_frames_that_may_be_last_are_asked_about(path, array):
    save_npy(path, array)
    with pytest.raises(InputError, match="--axes fyx or --axes yxf"):
        read_scan(path)


def test_frames_that_may_be_first_in_a_mat_file_are_asked_about(path):
    save_mat(path, cine=CINE)
    with pytest.raises(InputError, match="--axes fyx or --axes yxf"):
        read_scan(path)


@pytest.mark.parametrize("array", [CINE, CINE[:, None], CINE[..., None], savers.rgb(CINE)])
def test_a_guess_is_told(path, notices, array):
    save_npy(path, array)
    assert np.array_equal(read_scan(path).pixels, CINE)
    assert "is taken as (frames" in notices.text and "--axes" in notices.text


@pytest.mark.parametrize("axes", ["yx", "fyy", "abc", "fyxf", "qyx", "cyx"])
def test_axes_that_do_not_suit(path, axes):
    save_npy(path, CINE)
    with pytest.raises(InputError, match="--axes"):
        read_scan(path, axes=axes)


def test_iq_as_a_last_axis_with_more_lines_than_samples(path, notices):
    save_npy(path, np.stack([IQ.real, IQ.imag], -1))
    assert read_scan(path, echoes=Echoes("iq")).pixels.shape == (3, 34, 20)
    assert "taken for its lines" in notices.text
    for options in ({"axes": "fyxq"}, {"echoes": Echoes("iq", lines="columns")}):
        scan = read_scan(path, **{"echoes": Echoes("iq")} | options)
        assert np.array_equal(scan.pixels, picture_of(IQ, "iq"))


def test_three_planes_of_a_tiff_may_be_frames_or_colours(path):
    tifffile.imwrite(path, CINE[:3], photometric="rgb", planarconfig="separate")
    with pytest.raises(InputError, match="--axes fyx or --axes cyx"):
        read_scan(path)
    assert np.array_equal(read_scan(path, axes="fyx").pixels, CINE[:3])
    assert np.array_equal(
        read_scan(path, axes="cyx", colour=True).colour.T, CINE[:3].swapaxes(1, 2)
    )


def as_plus_stores(cine, orientation, kind):
    lines = cine.swapaxes(1, 2)[
        :, :: -1 if "U" in orientation else 1, :: -1 if "N" in orientation else 1
    ]
    if kind == "RF_IQ_LINE":
        lines = np.stack([lines.real, lines.imag], 3).reshape(*lines.shape[:2], -1)
    elif kind == "RF_I_LINE_Q_LINE":
        lines = np.stack([lines.real, lines.imag], 2).reshape(len(lines), -1, lines.shape[2])
    lines = lines.astype(np.uint8 if kind == "BRIGHTNESS" else np.int16)
    return np.ascontiguousarray(lines if orientation[0] in "FN" else lines.swapaxes(1, 2))


@pytest.mark.parametrize("orientation", ["MFA", "UF", "MN", "UND", "FM", "FU", "NM", "NU"])
@pytest.mark.parametrize(
    ("kind", "cine", "expected"),
    [
        ("BRIGHTNESS", CINE, CINE),
        ("RF_REAL", RF, picture_of(RF, "rf")),
        ("RF_IQ_LINE", IQ, picture_of(IQ, "iq")),
        ("RF_I_LINE_Q_LINE", IQ, picture_of(IQ, "iq")),
    ],
    ids=["B-mode", "RF", "IQ", "I and Q lines"],
)
def test_plus_sequences(path, orientation, kind, cine, expected):
    stored = as_plus_stores(cine, orientation, kind)
    savers.metaimage(path, stored, UltrasoundImageOrientation=orientation, UltrasoundImageType=kind)
    assert np.array_equal(read_scan(path).pixels, expected)
    fields = {"ultrasound image orientation": orientation, "ultrasound image type": kind}
    savers.nrrd_file(**fields)(path, stored)
    assert np.array_equal(read_scan(path).pixels, expected)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"echoes": Echoes("iq")}, "use --rf, not --iq"),
        ({"echoes": Echoes("rf", lines="columns")}, "drop --lines"),
    ],
)
def test_options_that_contradict_the_header(path, options, cause):
    savers.metaimage(path, RF, UltrasoundImageOrientation="FM", UltrasoundImageType="RF_REAL")
    with pytest.raises(InputError, match=cause):
        read_scan(path, **options)


def test_a_slicer_sequence_with_a_long_header(path):
    header = {f"Seq_Frame{n:04}_ProbeToTracker": "1 0 0 0 " * 4 for n in range(3000)}
    header |= {
        "kinds": ["list", "domain", "domain", "domain"],
        "labels": ["time", "", "", ""],
        "space": "left-posterior-superior",
        "space directions": [[np.nan] * 3, [0, 0.2, 0], [0.3, 0, 0], [0, 0, 1]],
        "axis 0 index type": "numeric",
        "axis 0 index values": "0 0.05 0.1 0.15 0.2",
    }
    savers.nrrd_file(**header)(path, np.moveaxis(CINE, 0, -1)[None])
    scan = read_scan(path)
    assert np.array_equal(scan.pixels, CINE)
    assert (*scan.acquisition.spacing, scan.acquisition.frame_time) == pytest.approx(
        (0.3, 0.2, 0.05)
    )


@pytest.mark.parametrize("is_described", [False, True])
@pytest.mark.parametrize(
    ("kind", "stored", "sample_bytes", "expected"),
    [
        ("rf", as_plus_stores(RF, "FM", ""), 2, picture_of(RF, "rf")),
        ("iq", as_plus_stores(IQ, "FM", "RF_IQ_LINE"), 4, picture_of(IQ, "iq")),
    ],
    ids=["rf", "iq"],
)
def test_clarius_echoes(path, kind, stored, sample_bytes, expected, is_described):
    savers.clarius(path, stored, sample_bytes)
    options = {"shape": Size.of(stored), "dtype": "i16", "offset": 28, "echoes": Echoes(kind)}
    scan = read_scan(path, **options if is_described else {})
    assert np.array_equal(scan.pixels, expected)
    assert scan.acquisition.frame_time == pytest.approx(0.03)


def test_clarius_with_a_shape_keeps_its_lines_as_rows_or_is_refused(path):
    savers.clarius(path, CINE)
    assert np.array_equal(read_scan(path, shape=Size(48, 36), offset=28).pixels, CINE)
    for wrong in ({"shape": Size(36, 48)}, {"offset": 4}, {"dtype": "u16"}):
        with pytest.raises(InputError, match="Clarius file of 36 lines of 48"):
            read_scan(path, **{"shape": Size(48, 36), "offset": 28} | wrong)


def test_rf_for_the_detector_has_its_depth_running_down(path):
    savers.clarius(path, as_plus_stores(RF, "FM", ""), 2)
    assert np.array_equal(read_scan(path, signed=True).pixels, RF)


def test_mat_structs_and_cells(path):
    cell = np.empty((1, 2), object)
    cell[0] = CINE[2], {"deep": CINE[3]}
    save_mat(path, data={"rf1": CINE[0], "rf2": CINE[1], "fs": 4e7, "name": "x"}, c=cell)
    with pytest.raises(
        InputError, match=r"--key: data.rf1 \(36, 48\), data.rf2.*c\{1\}.*c\{2\}.deep"
    ):
        read_scan(path)
    for frame, key in zip(CINE, ("data.rf1", "data/rf2", "c{1}", "c{2}.deep"), strict=False):
        assert np.array_equal(read_scan(path, key=key).pixels, frame)


def test_a_matrix_beside_a_struct_of_settings_needs_no_key(path):
    save_mat(path, scan=CINE[0], settings={"curve": np.ones((2, 9))})
    assert np.array_equal(read_scan(path).pixels, CINE[0])


def test_structs_and_cells_of_version_7_3(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        file["data/rf1"], file["#refs#/a"] = CINE[0].T, CINE[1].T
        file.create_dataset("c", data=[[file["#refs#/a"].ref]], dtype=h5py.ref_dtype)
    path.write_bytes(b"MATLAB 7.3" + path.read_bytes()[10:])
    assert np.array_equal(read_scan(path, key="data.rf1").pixels, CINE[0])
    assert np.array_equal(read_scan(path, key="c{1}").pixels, CINE[1])


@pytest.mark.parametrize("parts", [("real", "imag"), ("I", "Q")])
def test_hdf5_with_real_and_imaginary_parts_apart(path, parts):
    with h5py.File(path, "w") as file:
        file[f"US/a/{parts[0]}"], file[f"US/a/{parts[1]}"] = IQ.real, IQ.imag
        file["US/b"] = IQ[::-1]
        file["outside"] = h5py.ExternalLink("other.h5", "/")
    with pytest.raises(InputError, match=r"--key: US/b \(3, 20, 34\), US/a \(3, 20, 34\)$"):
        read_scan(path)
    scan = read_scan(path, key="/US/a", axes="fyx", echoes=Echoes("iq"))
    assert np.array_equal(scan.pixels, picture_of(IQ, "iq"))
