"""A library that will not load is named, and the file is not blamed."""

import sys
from pathlib import Path

import h5py
import numpy as np
import pytest

from helpers import speckled
from unspeckle.golden import write_scan

#: The first is what h5py 3.10 does beside NumPy 2.
FAILURES = [
    "raise ValueError('numpy.dtype size changed, may indicate binary incompatibility')",
    "raise ImportError('libhdf5.so: cannot open shared object file')",
    "import a_part_that_is_missing",
]


@pytest.fixture
def spoil(cli, monkeypatch):
    def shadow(module, text=FAILURES[0]):
        Path("site").mkdir()
        Path(f"site/{module}.py").write_text(text)
        monkeypatch.syspath_prepend("site")
        for name in [name for name in sys.modules if name.partition(".")[0] == module]:
            monkeypatch.delitem(sys.modules, name)

    return shadow


def assert_blames(module, status, _, err):
    assert status == 3 and f"the install of {module} is broken" in err and "damaged" not in err


@pytest.mark.parametrize("failure", FAILURES)
def test_h5py(cli, spoil, failure):
    with h5py.File("a.h5", "w") as file:
        file["scan"] = speckled()
    spoil("h5py", failure)
    assert_blames("h5py", *cli("filter", "median", "a.h5", "-o", "b.npy"))


@pytest.mark.parametrize(
    ("module", "name"), [("av", "a.avi"), ("nibabel", "a.nii"), ("tifffile", "a.tif")]
)
def test_reading_and_writing(cli, spoil, module, name):
    write_scan(name, speckled())
    np.save("b.npy", speckled())
    spoil(module)
    assert_blames(module, *cli("filter", "median", name, "-o", "c.npy"))
    assert_blames(module, *cli("filter", "median", "b.npy", "-o", name))


def test_a_file_that_only_av_could_tell(cli, spoil):
    Path("a.ts").write_bytes(bytes(range(256)))
    spoil("av")
    status, _, err = cli("filter", "median", "a.ts", "-o", "b.npy")
    assert status == 2 and "the install of av is broken" in err


def test_dask(cli, spoil):
    spoil("distributed")
    words = ["sigma", "sample:phantom", "-o", "out", "--scheduler", "unused"]
    assert_blames("distributed", *cli("explore", *words))


def test_pyslang_is_needed_only_for_a_users_verilog(cli, spoil, monkeypatch):
    monkeypatch.delitem(sys.modules, "unspeckle.rtl.export.syntax", raising=False)
    np.save("scan.npy", speckled())
    Path("mine.v").write_text("module mine; endmodule")
    spoil("pyslang")
    words = ["cosim", "median:window=3x1", "scan.npy", "--engine", "native"]
    assert cli(*words)[0] == 0
    assert_blames("pyslang", *cli(*words, "--verilog", "mine.v"))


def test_a_yosys_that_crashes_on_a_board_design(cli, monkeypatch):
    yosys = Path("yosys").absolute()
    yosys.write_text('#!/bin/sh\n[ "$1" = -V ] && echo "Yosys 0.60" && exit\nexit 134')
    yosys.chmod(0o755)
    monkeypatch.setenv("YOSYS", str(yosys))
    monkeypatch.setenv("AMARANTH_USE_YOSYS", "system")
    status, _, err = cli("synth", "median:window=3x1", "--board", "icebreaker")
    assert status == 3 and "Yosys failed to write the board's design" in err
