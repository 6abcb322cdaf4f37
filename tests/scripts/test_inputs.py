"""Users' files through the commands."""

import json
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import savers
from helpers import SCANS, scan_path, speckled
from unspeckle.golden import read_scan

INPUTS = SCANS.with_name("inputs")
REAL = {
    "BkCurvilinearRfData.igs.mhd": "--iq",
    "BkCurvilinearRfData.raw": "--iq --shape 3480x358 --dtype i16",
    "bk_phantom.mha": "",
    "cardiac_mono_jpeglossless.dcm": "",
    "carotid_doppler.jpeg": "",
    "carotid_env.raw": "--shape 592x304 --offset 28 --scanlines rows",
    "doppler_rgb_small.dcm": "",
    "mouse_liver.mha": "",
    "mouse_liver_rf.mha": "--rf",
    "muscle_grey.tif": "",
    "muscle_rgb.tif": "",
    "ultrasonix_palette.tiff": "",
    "wulpus_rf.npz": "--rf",
}


@pytest.mark.parametrize("name", REAL)
def test_every_real_scan(cli, name):
    words = ["sigma-median", scan_path(name), *REAL[name].split(), "--json", "-o"]
    assert cli("filter", *words, "model.tif")[0] == 0
    status, out, _ = cli("cosim", *words, "rtl.npy", "--engine", "native")
    assert status == 0
    assert json.loads(out)["changed_fraction"] > 0.1
    assert np.array_equal(read_scan("model.tif").pixels, np.load("rtl.npy"))


def test_no_patient_field_reaches_any_output(cli):
    savers.dicom("IM0001", speckled())
    said = cli(
        "cosim",
        "sigma-median",
        "IM0001",
        "--engine",
        "native",
        "-o",
        "a.tif",
        "--report",
        "a.html",
        "--json",
    )
    assert said[0] == 0
    assert b"Secret" in Path("IM0001").read_bytes()
    assert (
        b"Secret"
        not in str(said).encode() + Path("a.tif").read_bytes() + Path("a.html").read_bytes()
    )


def test_no_file_that_was_read_is_written_over(cli):
    cine = np.stack([speckled(seed=seed) for seed in range(2)])
    savers.metaimage(Path("a.mhd"), cine, beside=True)
    savers.folder(Path("frames"), cine)
    for words in (
        ["a.mhd", "-o", "data.raw"],
        ["frames", "--frames", 0, "-o", "frames/frame9.png"],
    ):
        status, _, err = cli("filter", "median", *words)
        assert (status, "also an input" in err) == (2, True)


@pytest.mark.parametrize("form", ["tiff", "dicom", "avi", "folder"])
def test_a_long_cine_needs_memory_only_for_input_and_output(cli, form):
    def overhead(count):
        cine = np.stack([speckled(128, 128)] * count)
        savers.CINES[form](Path(f"in{count}"), cine)
        tracemalloc.start()
        assert cli("filter", "sigma-median", f"in{count}", "-o", "out.tif")[0] == 0
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak - 2 * cine.nbytes

    short = overhead(30)
    assert overhead(300) < short + 1_500_000


def awkward_inputs():
    """The rows of the table in that folder's README: name, options and the right result."""
    lines = (INPUTS / "README.md").read_text().splitlines() if INPUTS.exists() else []
    rows = ([cell.strip(" `") for cell in line.split("|")] for line in lines if line[:3] == "| `")
    return [pytest.param(row[1], row[2].split(), row[4], id=row[1]) for row in rows]


@pytest.mark.parametrize(("name", "options", "right"), awkward_inputs())
def test_files_as_people_have_them(cli, name, options, right):
    options += ["--axes", "yxf"] * (name == "frames_last.npy")
    status = cli("filter", "median:window=1", INPUTS / name, *options, "-o", "out.npy")[0]
    assert status == (2 if right == "exit 2" else 0)
    if not status:
        result, expected = np.load("out.npy").astype(int), np.load(INPUTS / f"{name}.expected.npy")
        assert result.shape == expected.shape
        assert abs(result - expected).max() <= int(right[7] if "within" in right else 0)
