"""Space runs out part of the way through an output. A limit on file size stands for that."""

import resource
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

from helpers import speckled, tiered
from unspeckle.golden import InputError, parse_filter, read_scan, write_scan
from unspeckle.rtl import generate
from unspeckle.scripts.explorer import explore
from unspeckle.scripts.scanfiles import write

broad = pytest.mark.broad
pytestmark = pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
ENDINGS = [*write._FORMATS, ".npy"]
OLD = b"the good file of an earlier run"


@contextmanager
def room_for(size):
    limits, no_bytecode = resource.getrlimit(resource.RLIMIT_FSIZE), sys.dont_write_bytecode
    sys.dont_write_bytecode = True
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        sys.dont_write_bytecode = no_bytecode


def lengths_below(size, count):
    """Evenly through a file, and closer towards its end, where buffers hide a failure."""
    from_end = np.geomspace(1, size, count).astype(int)
    return sorted(
        {*np.linspace(0, size - 1, count).astype(int).tolist(), *(size - from_end).tolist()}
    )


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def made_old(folder):
    """Give each file in it other content. Returns that, and the sizes that they had."""
    sizes = [path.stat().st_size for path in Path(folder).iterdir()]
    for path in Path(folder).iterdir():
        path.write_bytes(OLD)
    return contents(folder), sizes


@pytest.mark.parametrize("ending", ENDINGS)
def test_every_format_at_many_lengths(tmp_path, capsys, ending):
    count = 1 if ending in (".png", ".csv") else 2
    cine = np.random.default_rng(0).integers(256, size=(count, 100, 110), dtype=np.uint8)
    write_scan(path := tmp_path / f"a{ending}", cine)
    if ending not in (".raw", ".bin"):
        assert np.array_equal(read_scan(path).frames, cine)
    old, (size,) = made_old(tmp_path)
    # DICOM's random UIDs differ in length.
    for length in lengths_below(size - 16 * (ending == ".dcm"), 12):
        with pytest.raises(InputError, match=r"cannot write .*: File too large"), room_for(length):
            write_scan(path, cine)
        assert contents(tmp_path) == old
    assert capsys.readouterr().err == ""


def test_an_export_is_replaced_whole_or_not_at_all(tmp_path):
    filter = parse_filter("median:window=1")
    generate(filter, tmp_path)
    old, sizes = made_old(tmp_path)
    for length in (0, *(size - 1 for size in sorted(sizes)[-3:])):
        with pytest.raises(InputError, match="cannot write"), room_for(length):
            generate(filter, tmp_path)
        assert contents(tmp_path) == old


@pytest.mark.slow
def test_a_bitstream_that_fails_keeps_its_verilog_and_pins_back(cli, monkeypatch):
    """Only the copying is limited, since the tools need large files of their own."""
    words, real = (
        ["synth", "median:window=1", "--board", "icebreaker", "-o", "out"],
        shutil.copyfile,
    )
    assert cli(*words)[0] == 0
    size = next(Path("out").glob("*.bin")).stat().st_size
    old, _ = made_old("out")
    for length in lengths_below(size, 3):
        monkeypatch.setattr(shutil, "copyfile", room_for(length)(real))
        status, _, err = cli(*words)
        assert (status, "cannot write" in err, contents("out")) == (2, True, old)


COSIM = "cosim sigma-median:speckle=4 a.npy --engine"
COMMANDS = {
    "filter": "filter median a.npy -o out/a.npy",
    "report": f"{COSIM} native --report out/a.html",
    "waves": f"{COSIM} native --waves out/a.vcd",
    "cocotb's waves": f"{COSIM} cocotb --waves out/a.vcd",
    "compare": "compare median --input a.npy -o out",
}


@pytest.mark.parametrize(
    "name",
    [
        *tiered(["filter", "report", "waves", "compare"], ["filter", "report"]),
        pytest.param("cocotb's waves", marks=pytest.mark.slow),
    ],
)
def test_a_command_keeps_its_old_files_and_says_why(cli, name):
    np.save("a.npy", speckled(40, 32))
    status, _, err = cli(*(words := COMMANDS[name].split()))
    assert status == 0, err
    old, sizes = made_old("out")
    # A report's length varies with the time that it gives.
    for length in lengths_below(max(sizes) - 8, 3):
        with room_for(length):
            status, _, err = cli(*words)
        assert status in (2, 3) and contents("out") == old
        assert any(cause in err for cause in ("too large", "size limit", "temporary")), err


@broad
def test_an_exploration_keeps_its_old_files_and_its_journal_serves_again(tmp_path):
    def run():
        with ThreadPoolExecutor(1) as executor:
            options = {"ranges": {"table_bits": [6, 7]}, "grid": True, "executor": executor}
            return explore(parse_filter("sigma"), {"a": speckled()}, tmp_path, **options).points

    points, journal = run(), tmp_path / "journal.jsonl"
    journal_size = journal.stat().st_size
    journal.unlink()
    old, sizes = made_old(tmp_path)
    for length in (5, journal_size // 3, journal_size - 1, min(sizes), max(sizes) - 1):
        with pytest.raises(InputError, match="cannot write"), room_for(length):
            run()
        assert contents(tmp_path).keys() <= {*old, journal.name}
        assert old.items() <= contents(tmp_path).items()
    assert run() == points


@pytest.mark.parametrize(
    ("words", "length"),
    tiered(
        [
            ("list --json", 0),
            ("list --json", 5000),
            ("list", 100),
            ("filter nothing a.npy -o b.npy --json", 10),
            ("--help", 100),
        ],
        [("list --json", 5000)],
    ),
)
def test_a_full_standard_output(tmp_path, words, length):
    with (tmp_path / "out").open("wb") as out, room_for(length):
        done = subprocess.run(
            [sys.executable, "-B", "-m", "unspeckle.scripts", *words.split()],
            stdout=out,
            stderr=subprocess.PIPE,
            text=True,
        )
    assert done.returncode == 3 and "Traceback" not in done.stderr
    assert done.stderr.endswith("error: cannot write to standard output: File too large\n")


@broad
def test_a_full_standard_error_too(tmp_path):
    command = [sys.executable, "-B", "-m", "unspeckle.scripts", "list", "--json"]
    with (tmp_path / "out").open("wb") as out, room_for(100):
        assert subprocess.run(command, stdout=out, stderr=out).returncode == 3
