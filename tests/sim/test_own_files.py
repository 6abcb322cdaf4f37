"""A user's Verilog that reads other files: a PASS is about those files as they are now."""

import re
from pathlib import Path

import numpy as np
import pytest

from helpers import speckled, tiered
from unspeckle.golden import parse_filter
from unspeckle.rtl import to_verilog

TEXT = "sigma:taps=5,speckle=4"
GOOD = to_verilog(parse_filter(TEXT), name="good")
OUTPUT = re.search(r"assign m_axis_video_tdata = [^;]+;", GOOD)[0]
BROKEN_OUTPUT = OUTPUT.replace("= ", "= ~")
COCOTB = pytest.param(["--engine", "cocotb"], id="cocotb", marks=pytest.mark.broad)
NETLIST = pytest.param(["--netlist", "ulx3s-25f"], id="netlist", marks=pytest.mark.slow)


@pytest.fixture
def cosim(cli):
    np.save("scan.npy", speckled())
    Path("my rtl").mkdir()
    words = ["cosim", TEXT, "scan.npy", "--engine", "native", "--verilog", "my rtl/top.v"]
    return lambda *more: cli(*words, *more)


def table_from(name):
    """The export with its table loaded by $readmemh, and the text of that file."""
    listing = re.search(r"initial begin\s+(\w+)\[0\]=.*?end\n", GOOD, re.S)
    words = [f"{int(word):x}\n" for word in re.findall(r"=8'd(\d+)", listing[0])]
    return GOOD.replace(listing[0], f'initial $readmemh("{name}", {listing[1]});\n'), "".join(words)


@pytest.mark.parametrize(
    "name", tiered(["{}/my rtl/out.vh", "out.vh", "my rtl/out.vh"], ["out.vh"])
)
def test_an_included_file_that_is_broken_later(cosim, name):
    Path("my rtl/top.v").write_text(GOOD.replace(OUTPUT, f'`include "{name.format(Path.cwd())}"'))
    for text, status in ((OUTPUT, 0), (BROKEN_OUTPUT, 1), (OUTPUT, 0)):
        Path("my rtl/out.vh").write_text(text)
        assert cosim()[0] == status
    Path("my rtl/out.vh").unlink()
    status, _, err = cosim()
    assert status == 2 and "out.vh" in err


@pytest.mark.parametrize("options", [[], NETLIST])
def test_a_core_that_is_included_by_an_included_file(cosim, options):
    Path("my rtl/top.v").write_text('`include "outer.vh"\n')
    Path("my rtl/outer.vh").write_text('`include "core.vh"\n')
    for text, status in ((GOOD, 0), (GOOD.replace(OUTPUT, BROKEN_OUTPUT), 1)):
        Path("my rtl/core.vh").write_text(text)
        assert cosim(*options)[0] == status


@pytest.mark.parametrize("options", [[], COCOTB, NETLIST])
def test_a_data_file_that_is_broken_later(cosim, options):
    verilog, table = table_from("table.hex")
    Path("my rtl/top.v").write_text(verilog)
    for text, status in ((table, 0), ("0\n" * 256, 1)):
        Path("my rtl/table.hex").write_text(text)
        assert cosim(*options)[0] == status
    Path("my rtl/table.hex").unlink()
    status, _, err = cosim(*options)
    assert status == 2 and "table.hex" in err
    assert [path.name for path in Path("my rtl").iterdir()] == ["top.v"]


@pytest.mark.broad
def test_a_netlist_includes_the_wrapper_round_an_export(cosim):
    header = re.search(r"module good \(.*?\);", GOOD, re.S)[0].replace("good", "wrapper")
    ports = re.findall(r"wire \S* +(\w+)", header)
    pins = ", ".join(f".{port}({port.replace('m_axis_video_tdata', 'data')})" for port in ports)
    Path("my rtl/top.v").write_text(
        f"""{GOOD}\n{header}
        wire [7:0] data;
        good core ({pins});
        assign m_axis_video_tdata = ~data;
        endmodule"""
    )
    assert cosim("--netlist", "ulx3s-25f")[0] == 1
