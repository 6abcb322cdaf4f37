"""An export's timing constraints, in Tcl, nextpnr and FuseSoC."""

import json
import re
import shutil
import subprocess
import sys
from fnmatch import fnmatch
from pathlib import Path

import pytest

from unspeckle.boards import BOARDS
from unspeckle.boards.flow.tools import find_tool
from unspeckle.golden import Size, parse_filter
from unspeckle.rtl import Design, generate
from unspeckle.rtl.design.timing import Timing
from unspeckle.rtl.export.generate import write_package
from unspeckle.rtl.export.manifest import Manifest
from unspeckle.rtl.export.package import Export

needs_tcl = pytest.mark.skipif(not shutil.which("tclsh"), reason="Tcl is not installed")

#: An interpreter with no commands but these, each of which prints its words.
READER = """
set reader [interp create -safe]
foreach name [$reader eval info commands] { $reader hide $name }
proc said {args} { puts [join $args |] }
proc found {args} { return [lindex $args end] }
foreach name {create_clock set_multicycle_path} { $reader alias $name said $name }
foreach name {get_ports get_cells} { $reader alias $name found }
$reader eval [read [open [lindex $argv 0]]]
"""


def commands_in(path):
    (reader := path.with_name("reader.tcl")).write_text(READER)
    printed = subprocess.check_output(["tclsh", reader, path], text=True, stderr=subprocess.DEVNULL)
    return [line.split("|") for line in printed.splitlines()]


def described(folder, family="portable"):
    manifest = Manifest(
        Design(parse_filter("median"), "top", Size(8, 8), 8, control="port"), Timing(0, 1)
    )
    return write_package(Export("", manifest, family, [], []), folder)


@needs_tcl
@pytest.mark.parametrize("board", {e.device.core_family: e for e in BOARDS.values()}.values())
def test_each_file_has_the_clock_that_synth_aims_for(tmp_path, board):
    paths, period = described(tmp_path, board.device.core_family), f"{1000 / board.default_mhz:.3f}"
    for role in ("sdc", "xdc"):
        expected = ["create_clock", "-name", "aclk", "-period", period, "aclk"]
        assert commands_in(paths[role]) == [expected]
    assert f'PORT "aclk" {board.default_mhz:g} MHZ;' in paths["lpf"].read_text()
    assert all(paths[role].name in paths["datasheet"].read_text() for role in ("sdc", "xdc", "lpf"))

    paths["sdc"].write_text(paths["sdc"].read_text().replace("get_ports", "get_port"))
    with pytest.raises(subprocess.CalledProcessError):
        commands_in(paths["sdc"])


@pytest.mark.broad
@needs_tcl
def test_just_the_blocks_that_take_turns_get_two_cycles(tmp_path):
    paths = generate(parse_filter("detector"), tmp_path, name="top", family="ice40")
    _, setup, hold = commands_in(paths["sdc"])
    blocks = setup[-1]
    assert setup == ["set_multicycle_path", "2", "-setup", "-from", blocks, "-to", blocks]
    assert hold == ["set_multicycle_path", "1", "-hold", "-from", blocks, "-to", blocks]
    found = re.findall(r"SB_MAC16 #\(.*?\) (\w+) \((.*?)\);", paths["verilog"].read_text(), re.S)
    take_turns = [name for name, pins in found if re.search(r"\.CE\(\w+turn\d\)", pins)]
    assert take_turns and take_turns == [name for name, _ in found if fnmatch(name, blocks)]


@pytest.mark.slow
def test_nextpnr_takes_its_clock_from_the_files(tmp_path):
    options = {"name": "top", "control": "none", "size": Size(16, 16)}
    paths = generate(parse_filter("median:window=3"), tmp_path, **options)
    script = "read_verilog top.v; synth_ecp5 -top top -json top.json"
    find_tool("yosys", native=False).run(["-p", script], tmp_path)

    def clock(*flags):
        usual = ["--25k", "--json", "top.json", "--report", "report.json", "--freq", "7"]
        find_tool("nextpnr-ecp5", native=False).run([*usual, *flags], tmp_path)
        (only,) = json.loads((tmp_path / "report.json").read_text())["fmax"].values()
        return pytest.approx(only["constraint"], abs=0.01)

    assert clock("--lpf", "top.lpf", "--lpf-allow-unconstrained") == 100
    assert clock("--sdc", "top.sdc") == 100
    paths["lpf"].write_text(paths["lpf"].read_text().replace('"aclk"', '"clock"'))
    assert clock("--lpf", "top.lpf", "--lpf-allow-unconstrained") == 7


@pytest.mark.broad
@pytest.mark.parametrize(
    ("tool", "part", "role"),
    [("vivado", "--part=xc7a35tcpg236-1", "xdc"), ("diamond", "--part=LFE5U-25F-6BG381C", "lpf")],
)
def test_fusesoc_gives_a_tool_its_own_kind(tmp_path, tool, part, role):
    described(tmp_path / "cores")
    fusesoc = [Path(sys.executable).with_name("fusesoc"), "--cores-root", "cores", "run", "--setup"]
    words = ["--target", "timing", "--tool", tool, "unspeckle:cores:top", part]
    subprocess.run([*fusesoc, *words], cwd=tmp_path, check=True)
    handed = {path.name for path in tmp_path.glob("build/**/src/*/top.*")}
    assert handed == {"top.v", f"top.{role}"}
