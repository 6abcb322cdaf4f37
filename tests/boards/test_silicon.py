"""Clocks and pins against the devices' own limits."""

import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from unspeckle.boards import BOARDS, synthesise
from unspeckle.boards.flow import silicon
from unspeckle.boards.flow.nextpnr import placed
from unspeckle.boards.flow.sdf import Delays
from unspeckle.boards.flow.yosys import cell_kinds, synthesised
from unspeckle.boards.tops.clocking import legal_plls, nearest_pll
from unspeckle.boards.tops.top import TOP, board_top
from unspeckle.golden import parse_filter
from unspeckle.rtl import Design
from unspeckle.rtl.export.generate import export

ICEBREAKER, ULX3S = BOARDS["icebreaker"], BOARDS["ulx3s-25f"]
SIGMA_MEDIAN = parse_filter("sigma-median:speckle=4")


def top(board, link, mhz):
    return board_top(export(Design(SIGMA_MEDIAN, family=board.family)), board, link, mhz, 115200)


@pytest.mark.parametrize("board", BOARDS.values(), ids=BOARDS)
def test_every_pll_setting_is_within_the_data_sheets_ranges(board):
    """`nearest_pll` picks from these alone."""
    for pll in legal_plls(board):
        detector = board.oscillator_mhz / pll.divide
        vco = detector * pll.multiply
        if board.family == "ecp5":
            assert 10 <= detector <= 400 and 400 <= vco <= 800 and 3.125 <= vco / pll.post <= 400
            assert max(pll.divide, pll.multiply, pll.post) <= 128
        elif board.family == "gowin":
            low, high = {"GW1NR-9C": (400, 1200), "GW2AR-18C": (500, 1250)}[board.device.name]
            assert 3 <= detector <= 400 and low <= vco <= high and 4 <= vco / pll.post <= 600
            assert pll.multiply % pll.post == 0 and max(pll.divide, pll.multiply / pll.post) <= 64
        else:
            assert 10 <= detector <= 133 and 533 <= vco <= 1066 and 16 <= vco / pll.post <= 275
            assert pll.divide <= 16 and pll.multiply <= 128 and pll.post in (2, 4, 8, 16, 32, 64)


@pytest.mark.parametrize(("board", "low", "high"), [(ULX3S, 10, 400), (ICEBREAKER, 16, 275)])
def test_any_clock_is_met_closely_with_the_detector_in_range(board, low, high):
    for mhz in np.linspace(low, high, 60):
        pll = nearest_pll(board, mhz)
        assert board.oscillator_mhz / pll.divide >= 10 and abs(pll.mhz / mhz - 1) < 0.02


@pytest.mark.slow
def test_the_ecp5_pll_in_the_bitstream_is_as_calculated(tmp_path):
    filter = parse_filter("median:window=3x1", bits=4)
    result = synthesise(filter, ULX3S.name, clock_mhz=60, directory=tmp_path)
    unpack = Path(sys.executable).with_name("yowasp-ecpunpack")
    subprocess.run([unpack, result.bitstream.name, "bits"], cwd=tmp_path, capture_output=True)
    config = (tmp_path / "bits").read_text()

    def divider(name):
        """It is stored less one, and left out if that makes it zero."""
        stored = re.search(rf"word: {name}_DIV (\d+)", config)
        return int(stored[1], 2) + 1 if stored else 1

    detector = 25 / divider("CLKI")
    vco = detector * divider("CLKFB") * divider("CLKOP")
    assert (detector, vco, vco / divider("CLKOS"), result.clock_mhz) == (25, 600, 60, 60)
    assert "FEEDBK_PATH INT_OP" in config and not re.search("OUTDIVIDER_MUX[AB] REFCLK", config)


def test_the_esp32s_gpio0_is_pulled_up_on_every_revision_and_nothing_is_driven():
    design = top(ULX3S, "uart", 100)
    for ball in ("L2", "F1"):
        port = re.search(rf'COMP "(\w+)" SITE "{ball}"', design.constraints)[1]
        assert f'PORT "{port}" IO_TYPE=LVCMOS33 PULLMODE=UP' in design.constraints
        assert f"input {port};" in design.verilog


@pytest.mark.broad
def test_no_ecp5_clock_passes_the_block_rams_limit(cli):
    words = ["median:window=3x1", "--bits", 4, "--board", ULX3S.name, "--core-only"]
    status, out, err = cli("synth", *words, "--clock", 215, "--json")
    data = json.loads(out)
    assert (status, data["fmax_mhz"]) == (1, 211.95) and data["routed_mhz"] > 215
    assert "block RAM" in data["fmax_limit"] and "another --seed" not in err


def test_the_mode_of_a_block_ram_and_a_clock_from_a_pin_set_limits_too():
    kinds = ["LUT4", "DP16KD:READBEFOREWRITE", "ODDRX1F"]
    assert [limit.mhz for limit in silicon.cell_limits(kinds)] == [154.56, 200]


MULTIPLY_THEN_ADD = """
module top (input clock, input serial, output reg [3:0] sum);
  reg [31:0] given, total;
  wire [31:0] product;
  SB_MAC16 #(.A_REG(1'b1), .B_REG(1'b1), .PIPELINE_16x16_MULT_REG2(1'b1),
             .TOPOUTPUT_SELECT(2'd3), .BOTOUTPUT_SELECT(2'd3))
    block (.CLK(clock), .CE(1'b1), .A(given[15:0]), .B(given[31:16]), .O(product));
  always @(posedge clock) begin
    given <= {given, serial};
    total <= (product + (product << 9) ^ product >> 7) + (product >> 3);
    sum <= total[31:28];
  end
endmodule
"""


@pytest.mark.broad
def test_the_ice40_dsps_output_delay_is_counted(monkeypatch):
    def place():
        netlist = synthesised(MULTIPLY_THEN_ADD, "top", ICEBREAKER, native=False)
        return placed(netlist, ICEBREAKER, None, mhz=30, seed=1, native=False)

    real = place()
    assert "DSP block's output" in real.limit.cause
    assert 1000 / real.limit.mhz - 1000 / real.routed_mhz == pytest.approx(2.009 - 0.1, abs=0.02)
    # With nextpnr's own delays, the analysis must agree with nextpnr.
    monkeypatch.setattr(silicon, "Delays", lambda sdf, *_: Delays(sdf, {}, {}))
    assert 1000 / place().delays.slowest_path().total_ns == pytest.approx(real.routed_mhz, abs=0.01)


@pytest.mark.broad
@pytest.mark.parametrize(
    ("board", "registers"),
    [(ICEBREAKER, {"SB_IO": 21}), (ULX3S, {"ODDRX1F": 1})],
    ids=["icebreaker", "ulx3s"],
)
def test_the_parallel_link_uses_the_pins_own_registers(board, registers):
    design = top(board, "parallel", board.default_mhz)
    netlist = synthesised(design.verilog, TOP, board, native=False)
    assert registers.items() <= cell_kinds(netlist).items()
    module = json.loads((netlist / "netlist.json").read_text())["modules"][TOP]
    for port in ("line_in", "frame_in", "data_in", "line_out", "frame_out", "data_out"):
        for bit in module["ports"][port]["bits"]:
            (cell,) = (c for c in module["cells"].values() if [bit] in c["connections"].values())
            assert cell["type"] == "SB_IO" or "syn_useioff" in cell["attributes"]


@pytest.mark.broad
def test_setup_and_hold_are_stated_and_suit_data_that_changes_on_the_falling_edge():
    result = synthesise(SIGMA_MEDIAN, ICEBREAKER.name, link="parallel")
    assert result.pin_timing.setup_ns < 0 and 5 < result.pin_timing.hold_ns < 500 / result.clock_mhz


def test_the_pin_timing_method_gives_the_data_sheets_figures():
    """For a clock on a global buffer's own pin, the data sheet has -0.5 ns and 5.55 ns."""
    timing = silicon.ice40_input_window([4.371 + 0.278 + 0.927])
    assert (timing.setup_ns, timing.hold_ns) == pytest.approx((-0.5, 5.55), abs=0.04)


@pytest.mark.broad
@pytest.mark.parametrize("width", [3, 19])
def test_an_ice40_ram_keeps_its_contents_at_any_width(width):
    """Each one of the table is a one of some block's contents, and none has become undefined."""
    rom = f"""
    module rom (input clock, input [8:0] at, input write,
                input [{width - 1}:0] d, output reg [{width - 1}:0] q);
      (* no_rw_check *) reg [{width - 1}:0] words [0:511];
      integer n;
      initial for (n = 0; n < 512; n = n + 1) words[n] = -1;
      always @(posedge clock) begin if (write) words[at] <= d; q <= words[at]; end
    endmodule"""
    folder = synthesised(rom, "rom", BOARDS["icebreaker"], native=False)
    cells = json.loads((folder / "netlist.json").read_text())["modules"]["rom"]["cells"].values()
    contents = (v for cell in cells for k, v in cell["parameters"].items() if k[:5] == "INIT_")
    assert "".join(contents).count("1") == 512 * width
