"""An output claims no scale, place or history that its input does not bear out, and no patient."""

import base64
import io
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pydicom
import pytest
import tifffile
from PIL import Image

import savers
from helpers import assert_valid_dicom, region, speckled
from unspeckle.golden import Acquisition, read_scan, write_scan

UNCHANGED = "median:window=1"
PICTURE = speckled(48, 36)


def written(cli, source, output, *words):
    status, _, err = cli("filter", UNCHANGED, source, "-o", output, *words)
    assert status == 0, err
    return err


def checked(path):
    assert_valid_dicom(path)
    return pydicom.dcmread(path)


def assert_consistent(paths):
    if not shutil.which("dcentvfy"):
        pytest.skip("dicom3tools is not installed")
    said = subprocess.run(["dcentvfy", *paths], capture_output=True, text=True)
    assert "Error" not in said.stderr + said.stdout, said


@pytest.mark.parametrize(
    ("corner", "is_kept"),
    [((47, 35), True), ((48, 36), True), ((95, 71), False), ((47, 50), False)],
)
def test_a_region_outside_the_picture_gives_no_scale(cli, corner, is_kept):
    fields = {"SequenceOfUltrasoundRegions": [region(0, 0, *corner)], "PixelSpacing": [0.3, 0.2]}
    savers.dicom("in.dcm", PICTURE, **fields)
    for name in ("out.dcm", "out.mha"):
        assert ("region lies outside" in written(cli, "in.dcm", name)) != is_kept
        assert read_scan(name).acquisition.spacing == (
            pytest.approx((0.3, 0.2)) if is_kept else None
        )
    regions = list(checked("out.dcm").get("SequenceOfUltrasoundRegions", []))
    assert regions == [region(0, 0, 47, 35)] * is_kept


def test_the_cardiac_sample_has_no_scale():
    assert read_scan("sample:cardiac", frames=slice(1)).acquisition.spacing is None


def save_series(folder, count=3, series="1.2.3", each=lambda n: {}, bits=12, name="IM{}"):
    Path(folder).mkdir(parents=True, exist_ok=True)
    cine = np.stack([speckled(48, 36, bits, seed=n + len(series)) for n in range(count)])
    for n, frame in enumerate(cine):
        fields = {"StudyInstanceUID": "1.2", "SeriesInstanceUID": series, "InstanceNumber": n}
        fields |= {"PixelSpacing": [0.2, 0.2], **each(n)}
        savers.dicom(Path(folder, name.format(count - n)), frame, bits=bits, **fields)
    return cine


def test_one_lossy_frame_makes_a_cine_lossy(cli):
    save_series("in", each=lambda n: {"LossyImageCompression": "01" if n == 1 else "00"})
    written(cli, "in", "all.dcm")
    written(cli, "in", "first.dcm", "--frames", 0)
    written(cli, "in", "out/")
    names = ["all.dcm", "first.dcm", *sorted(Path("out").iterdir())]
    lossy = [checked(name).get("LossyImageCompression") == "01" for name in names]
    assert lossy == [True, False, False, True, False]
    assert len({checked(name).FrameOfReferenceUID for name in names[2:]}) == 1
    assert_consistent(names[2:])


def test_a_jpeg_is_lossy(cli):
    Image.fromarray(PICTURE).save("in.jpg")
    written(cli, "in.jpg", "out.dcm")
    assert checked("out.dcm").LossyImageCompression == "01"


def test_frames_at_different_scales_have_none(cli):
    save_series("in", each=lambda n: {"PixelSpacing": [0.2 + n / 10] * 2})
    assert "differ in scale" in written(cli, "in", "out.dcm")
    assert "PixelSpacing" not in checked("out.dcm")


@pytest.mark.parametrize(
    ("more", "depths"),
    [
        ({"frame_time": 0.03}, []),
        ({"frame_time": 0.03, "slice_spacing": 0.5}, []),
        ({"slice_spacing": 1}, []),
        ({}, []),
        ({"slice_spacing": 0.5}, [0, 0.5, 1]),
    ],
)
def test_only_a_volumes_frames_have_places(tmp_path, more, depths):
    cine, path = np.stack([speckled(bits=12)] * 3), tmp_path / "out.dcm"
    write_scan(path, cine, 12, acquisition=Acquisition((0.2, 0.2), **more))
    places = [each for each in checked(path).iterall() if each.keyword == "ImagePositionPatient"]
    assert [each.value[2] for each in places] == depths


@pytest.mark.parametrize("bits", [8, 12])
@pytest.mark.parametrize("flags", [("YES", "YES"), ("NO", "NO"), ("NO", "YES")])
def test_burned_in_text_stays_flagged(cli, bits, flags):
    save_series("in", 2, bits=bits, each=lambda n: {"BurnedInAnnotation": flags[n], "FrameTime": 9})
    written(cli, "in", "all.dcm")
    written(cli, "in/IM2", "one.dcm")
    assert [checked(n).BurnedInAnnotation for n in ("one.dcm", "all.dcm")] == [flags[0], max(flags)]


SHAPES = {
    "ratio": ({"PixelAspectRatio": [3, 2]}, 1.5),
    "spacing": ({"PixelSpacing": [0.1, 0.4]}, 0.25),
}


@pytest.mark.parametrize("how", SHAPES)
def test_pixels_keep_their_shape_or_a_notice_says_not(cli, how):
    fields, aspect = SHAPES[how]
    savers.dicom("in.dcm", PICTURE, **fields)
    for ending in ("dcm", "png", "tif", "avi", "mp4", "mha", "nii", "gif", "npy"):
        is_told = "not square" in written(cli, "in.dcm", f"out.{ending}")
        kept = read_scan(f"out.{ending}").acquisition
        assert kept.pixel_aspect == pytest.approx(1 if is_told else aspect), ending
        assert is_told == (ending in ("avi", "gif", "npy", *("mha", "nii") * (how == "ratio")))
        assert how == "spacing" or kept.spacing is None
    assert ("PixelSpacing" in checked("out.dcm")) == (how == "spacing")
    assert np.divide(*Image.open("out.png").info["aspect"]) == aspect
    with tifffile.TiffFile("out.tif") as tiff:
        assert np.divide(*tiff.pages[0].resolution) == aspect


def test_a_pixels_shape_follows_a_turn_and_decimation(cli):
    exif = Image.Exif()
    exif[0x0112] = 6
    Image.fromarray(PICTURE).save("turned.jpg", dpi=(200, 100), exif=exif)
    assert read_scan("turned.jpg").acquisition.pixel_aspect == 0.5
    assert Acquisition(aspect=2).thinned(rows=3).transposed().pixel_aspect == pytest.approx(1 / 6)


def pictures_in(page):
    found = re.findall(
        r'<figure>\s*<img src="data:image/png;base64,([^"]+)"', Path(page).read_text()
    )
    return [Image.open(io.BytesIO(base64.b64decode(each))).size for each in found]


@pytest.fixture
def filed(cli):
    """Two scans of one name, in an archive that is filed by patient."""
    paths = [Path("archive", name, "IM1") for name in ("Secret One", "Secret Two")]
    for seed, path in enumerate(paths):
        path.parent.mkdir(parents=True)
        savers.dicom(path, speckled(48, 36, seed=seed), PixelAspectRatio=[2, 1])
    return paths


def assert_no_patient_in(folder):
    files = [path for path in Path(folder).rglob("*") if path.is_file()]
    assert files and not [p for p in files if b"Secret" in p.read_bytes() + bytes(p)]


@pytest.mark.broad
def test_reports_have_the_files_name_and_true_shape(cli, filed):
    words = ("sigma:table_bits=4", filed[0], "--max-error", 0, "--report", "out/cosim.html")
    status, out, _ = cli("cosim", *words)
    assert status == 1 and "Secret One/IM1" in out
    assert cli("compare", "median", "--input", filed[0], "-o", "out")[0] == 0
    assert_no_patient_in("out")
    for page in Path("out").glob("*.html"):
        assert "IM1" in page.read_text() and set(pictures_in(page)) == {(48, 72)}


@pytest.mark.broad
def test_a_study_has_no_path_and_can_still_be_checked(cli, filed):
    words = ("--sweep", "table_bits=6", "--max-mismatch", "30%", "--jobs", 1, "-o", "study")
    assert cli("explore", "sigma:taps=5", *filed, *words)[0] == 0
    assert set(pictures_in("study/report.html")) == {(48, 72)}
    status, out, _ = cli("check", "study/design.toml", "--junit", "study/junit.xml", "--json")
    hashes = {run["result"]["provenance"]["input_sha256"] for run in json.loads(out)["runs"]}
    assert status == 0 and len(hashes) == 2
    assert_no_patient_in("study")
    assert "IM1 (2)" in Path("study/explore.json").read_text()


@pytest.fixture
def disc(cli):
    """Names repeat, a report is no picture, and a viewer lies beside them."""
    first = save_series("disc/Secret/ST0/SE0", 3)
    second = save_series("disc/Secret/ST0/SE1", 2, "1.2.44", bits=8)
    Path("disc/DICOMDIR").write_bytes(bytes(128) + b"DICM")
    report = pydicom.dcmread("disc/Secret/ST0/SE1/IM1", stop_before_pixels=True)
    report.SOPClassUID, report.SeriesInstanceUID = pydicom.uid.BasicTextSRStorage, "1.2.5"
    del report.Rows
    report.save_as("disc/Secret/ST0/SR0")
    Path("disc/README.TXT").write_text("Open viewer 2.exe")
    Image.fromarray(PICTURE).save("disc/logo.png")
    return first, second


@pytest.mark.parametrize("source", ["disc", "disc/DICOMDIR", "disc/Secret"])
def test_a_disc_gives_one_series_by_key(cli, disc, source):
    status, _, err = cli("filter", UNCHANGED, source, "-o", "out.npy")
    assert status == 2 and "2 DICOM series" in err and "--key" in err
    for key, cine in enumerate(disc, 1):
        written(cli, source, "out.npy", "--key", key)
        assert np.array_equal(np.load("out.npy"), cine)
    refusal = cli("filter", UNCHANGED, source, "--key", 1, "-o", "disc/Secret/ST0/SE1/IM1")
    assert refusal[0] == 2


def test_a_disc_is_filtered_whole_and_stays_one_study(cli, disc):
    for _ in range(2):
        written(cli, "disc", "disc/out/")
    outputs = sorted(Path("disc/out").glob("*/*"))
    assert len(outputs) == 5
    for key, cine in enumerate(disc, 1):
        assert np.array_equal(read_scan(f"disc/out/series-{key}").pixels, cine)
    headers = list(map(checked, outputs))
    uids = [{h[key].value for h in headers} for key in ("StudyInstanceUID", "SeriesInstanceUID")]
    assert list(map(len, uids)) == [1, 2]
    assert_consistent(outputs)
    assert_no_patient_in("disc/out")

    again = [sys.executable, "-m", "unspeckle.scripts", "filter", "median"]
    subprocess.run([*again, "disc/Secret/ST0/SE1/IM1", "-o", "later.dcm"], check=True)
    later = checked("later.dcm")
    assert later.StudyInstanceUID in uids[0] and later.SeriesInstanceUID not in uids[1]


@pytest.mark.parametrize("length", [0, 100, 153, 180, 350, 470, 1000])
def test_a_damaged_file_on_a_disc_is_reported(cli, disc, length):
    path = Path("disc/Secret/ST0/SE0/IM2")
    path.write_bytes(path.read_bytes()[:length])
    status, out, _ = cli("filter", UNCHANGED, "disc", "-o", "out/")
    assert status == 2 and "wrote 4 of 5" in out
    assert "IM2" in cli("filter", UNCHANGED, "disc", "--key", 1, "-o", "out.npy")[2]
    written(cli, "disc", "out.npy", "--key", 2)
