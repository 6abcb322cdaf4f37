"""What `filter` writes, as other programs read it; and a folder of files at once."""

import json
from pathlib import Path

import numpy as np
import pydicom
import pytest
import SimpleITK
from PIL import Image

import savers
from helpers import assert_valid_dicom, region, speckled
from unspeckle.golden import Acquisition, read_scan, write_scan

MEDICAL = [".dcm", ".mha", ".nrrd", ".nii", ".nii.gz"]
SCALE = Acquisition(spacing=(0.3, 0.125), frame_time=0.033)
UNCHANGED = "median:window=1"


def cine_of(count, bits=8):
    return np.stack([speckled(48, 36, bits, seed) for seed in range(count)])


@pytest.mark.parametrize("ending", MEDICAL)
@pytest.mark.parametrize("count", [1, 4])
@pytest.mark.parametrize(("bits", "colour"), [(8, False), (12, False), (8, True)])
@pytest.mark.parametrize(
    "scale",
    [SCALE, Acquisition(SCALE.spacing), Acquisition(SCALE.spacing, slice_spacing=0.7)],
    ids=["timed", "untimed", "volume"],
)
def test_simpleitk_gets_the_same_pixels_and_spacing(tmp_path, ending, count, bits, colour, scale):
    cine, path = cine_of(count, bits), tmp_path / f"a{ending}"
    cine = np.stack([cine, ~cine, cine // 2], -1) if colour else cine
    write_scan(path, cine, bits, colour=colour, acquisition=scale)
    image = SimpleITK.ReadImage(path)
    assert np.array_equal(SimpleITK.GetArrayFromImage(image).squeeze(), cine.squeeze())
    # ITK wants a place in space for each frame of a capture, which a cine does not have.
    is_capture = ending == ".dcm" and count > 1 and (bits > 8 or not scale.frame_time)
    is_hidden = is_capture and not scale.slice_spacing
    assert image.GetSpacing()[:2] == pytest.approx((1, 1) if is_hidden else (0.125, 0.3))

    ours = read_scan(path, colour=colour)
    assert np.array_equal(ours.colour if colour else ours.pixels, cine.squeeze())
    assert ours.acquisition.spacing == pytest.approx(scale.spacing)
    assert ours.acquisition.frame_time == pytest.approx(scale.frame_time if count > 1 else None)
    if ending == ".dcm":
        assert_valid_dicom(path)


@pytest.mark.parametrize("ending", [".mp4", ".avi"])
@pytest.mark.parametrize("colour", [False, True])
def test_video_keeps_its_pixels_and_frame_time(tmp_path, ending, colour):
    cine = cine_of(4)[:, 1:, 1:]
    cine = np.stack([cine, ~cine, cine // 2], -1) if colour else cine
    write_scan(tmp_path / f"a{ending}", cine, colour=colour, acquisition=SCALE)
    scan = read_scan(tmp_path / f"a{ending}", colour=colour)
    assert np.array_equal(scan.colour if colour else scan.pixels, cine)
    assert scan.acquisition.frame_time == pytest.approx(0.033, rel=1e-4)


def test_dicom_keeps_its_regions_through_a_crop_and_nothing_of_the_patient(cli):
    secret = {"PatientID": "Secret", "InstitutionName": "Secret", "PatientBirthDate": "19470101"}
    uids = {"StudyInstanceUID": "1.2.99887.1", "SeriesInstanceUID": "1.2.99887.2"}
    regions = [region(4, 2, 40, 30, ReferencePixelX0=18, ReferencePixelY0=0), region(0, 0, 9, 9)]
    regions[0].add_new(0x00191010, "LO", "Secret")
    fields = {"SequenceOfUltrasoundRegions": regions, "FrameTime": 25, **secret, **uids}
    savers.dicom("in.dcm", cine_of(3), **fields)
    assert cli("filter", "sigma-median", "in.dcm", "--crop", "20x30+10+1", "-o", "out.dcm")[0] == 0

    written, data = pydicom.dcmread("out.dcm"), Path("out.dcm").read_bytes()
    assert not any(word in data for word in (b"Secret", b"1947", b"99887"))
    assert written.SOPInstanceUID != pydicom.dcmread("in.dcm").SOPInstanceUID
    assert (written.ImageType[0], written.FrameTime) == ("DERIVED", 25)
    assert "sigma-median:taps=7" in written.DerivationDescription
    assert list(written.SequenceOfUltrasoundRegions) == [
        region(0, 1, 19, 29, ReferencePixelX0=12, ReferencePixelY0=0)
    ]
    assert_valid_dicom("out.dcm")


@pytest.mark.parametrize(
    ("words", "spacing"),
    [
        ([UNCHANGED, "--rf", "--decimate", 5], (0.05, 0.2)),
        ([UNCHANGED, "--iq", "--decimate", 5], (0.1, 0.2)),
        (["detector:decimate=3", "--scanlines", "rows"], (0.2, 0.03)),
    ],
)
def test_spacing_follows_decimation(cli, words, spacing):
    lines = np.random.default_rng(0).integers(-99, 99, (8, 100)).astype(np.int16)
    savers.metaimage(Path("rf.mha"), lines, ElementSpacing="0.01 0.2")
    assert cli("filter", words[0], "rf.mha", *words[1:], "-o", "out.nrrd")[0] == 0
    assert read_scan("out.nrrd").acquisition.spacing == pytest.approx(spacing)


@pytest.fixture
def folder(cli):
    Path("in").mkdir()
    Image.fromarray(speckled(30, 20)).save("in/a.png")
    Image.fromarray(speckled(30, 20)).save("in/a.jpg")
    Image.fromarray(speckled(30, 20) > 99).save("in/a_mask.png")
    savers.dicom("in/1.2.30", cine_of(3))
    return Path("in")


def test_a_bad_file_does_not_lose_the_others(cli, folder):
    (folder / "0.png").write_bytes((folder / "a.png").read_bytes()[:99])
    (folder / "1.png").touch()
    status, out, err = cli("filter", UNCHANGED, folder, "-o", "out/", "--json")
    failed = [Path(each["input"]).name for each in json.loads(out)["failed"]]
    assert (status, failed, "1.png: the file is empty" in err) == (2, ["0.png", "1.png"], True)
    written = sorted(path.name for path in Path("out").iterdir())
    assert written == ["1.2.30.dcm", "a.jpg.png", "a.png.png"]
    assert np.array_equal(read_scan("out/1.2.30.dcm").pixels, cine_of(3))
    assert np.array_equal(read_scan("out/a.png.png").pixels, speckled(30, 20))


def test_a_folder_in_one_format(cli, folder):
    assert cli("filter", "median", folder, "-o", "out", "--ending", "nii.gz")[0] == 0
    assert len(list(Path("out").glob("*.nii.gz"))) == 3


def test_a_folder_is_not_written_over(cli, folder):
    Path("out").mkdir()
    Path("out/1.2.30.dcm").symlink_to("../in/a.png")
    for output in ("in/", "out"):
        status, _, err = cli("filter", "median", folder, "-o", output)
        assert (status, "input" in err) == (2, True)


def test_a_series_that_is_filtered_file_by_file_stays_one(cli):
    Path("in").mkdir()
    for n, frame in enumerate(cine := cine_of(3)):
        savers.dicom(f"in/IM{9 - n}", frame, InstanceNumber=n, SeriesInstanceUID="1.2")
    assert cli("filter", UNCHANGED, "in", "-o", "out/")[0] == 0
    assert np.array_equal(read_scan("out").pixels, cine)
