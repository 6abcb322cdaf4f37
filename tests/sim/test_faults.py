"""Planted faults: each must fail, and be named for what it is."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from helpers import speckled, tiered
from unspeckle.golden import InputError, SampleFormat, ToolError, parse_filter
from unspeckle.rtl import to_verilog
from unspeckle.rtl.design.controls import Samples, exported_ports
from unspeckle.sim import cosimulate
from unspeckle.sim.engines import run

FILTER = parse_filter("sigma-median:speckle=4")
FRAMES = np.stack([speckled(16, 8, seed=seed) for seed in range(4)])


def planted(folder, logic, bits=8, lanes=1, gapless=False):
    """A wrapper round a good core. Ports that `logic` assigns come from the core as good_PORT."""
    good = to_verilog(FILTER.replace(bits=bits), name="good", lanes=lanes, gapless=gapless)
    widths = {
        port: width
        for port, _, width, _ in exported_ports(Samples(*[SampleFormat(bits)] * 2), "port", lanes)
    }
    header = re.search(r"module good \(.*?\);", good, re.S)[0].replace("good", "faulty")
    taken = re.findall(r"assign (?:good_)?(\w+) =", logic)
    wires = "".join(f"wire [{widths[port] - 1}:0] good_{port};\n" for port in taken)
    pins = ", ".join(f".{port}({'good_' * (port in taken)}{port})" for port in widths)
    (path := folder / "faulty.v").write_text(
        f"""{good}\n{header}\n{wires}good core ({pins});
        integer count = 0;
        always @(posedge aclk) if (m_axis_video_tvalid && m_axis_video_tready) count <= count + 1;
        {logic}
        endmodule"""
    )
    return path


WRONG_BIT = "assign m_axis_video_tdata = good_m_axis_video_tdata ^ {7'd0, count == 165};"
ONE_CYCLE_LATE = """
    reg [10:0] late = 0;
    assign good_m_axis_video_tready = m_axis_video_tready || !late[10];
    always @(posedge aclk) if (good_m_axis_video_tready) late <= {good_m_axis_video_tvalid,
        good_m_axis_video_tuser, good_m_axis_video_tlast, good_m_axis_video_tdata};
    assign m_axis_video_tvalid = late[10];
    assign m_axis_video_tuser = late[9];
    assign m_axis_video_tlast = late[8];
    assign m_axis_video_tdata = late[7:0];"""
LAST_LINE_DROPPED = "assign m_axis_video_tvalid = good_m_axis_video_tvalid && count < 512 - 16;"
INPUT_HICCUP = """
    reg [7:0] clock = 0;
    always @(posedge aclk) clock <= clock + 1;
    assign s_axis_video_tready = good_s_axis_video_tready && clock != 20;
    assign good_s_axis_video_tvalid = s_axis_video_tvalid && clock != 20;"""
SLOW_BETWEEN_FRAMES = """
    reg ready_before = 0;
    always @(posedge aclk) ready_before <= good_s_axis_video_tready;
    assign s_axis_video_tready = good_s_axis_video_tready && ready_before;
    assign good_s_axis_video_tvalid = s_axis_video_tvalid && ready_before;"""
WITHDRAWS_VALID = """
    reg refused = 0;
    always @(posedge aclk) refused <= m_axis_video_tvalid && !m_axis_video_tready;
    assign m_axis_video_tvalid = good_m_axis_video_tvalid && !refused;
    assign good_m_axis_video_tready = m_axis_video_tready && !refused;"""


def cosim(tmp_path, logic, engine="native", **options):
    path = planted(tmp_path, logic)
    return cosimulate(FILTER, FRAMES, engine=engine, scanlines="rows", verilog=path, **options)


def test_the_wrapper_alone_is_no_fault(tmp_path):
    assert cosim(tmp_path, "").passed


@pytest.mark.parametrize("engine", tiered(["cocotb", "native"], ["native"]))
class TestBothEngines:
    def test_one_wrong_bit(self, tmp_path, engine):
        result = cosim(tmp_path, WRONG_BIT, engine)
        failure, expected = result.failure, FILTER.fixed(FRAMES[1])[2, 5]
        assert (failure.kind, failure.frame, failure.row, failure.column) == ("value", 1, 2, 5)
        assert (failure.expected, failure.actual) == (str(expected), str(expected ^ 1))
        assert failure.window == FRAMES[1, 1:4, 2:9].tolist()
        assert result.rtl_vs_fixed.mismatches == result.rtl_vs_float.max_abs_error == 1

    def test_one_cycle_late(self, tmp_path, engine):
        result = cosim(tmp_path, ONE_CYCLE_LATE, engine)
        assert (result.failure.kind, result.rtl_vs_fixed.mismatches) == ("timing", 0)
        assert result.latency_cycles == result.timing.latency(16) + 1

    def test_a_dropped_last_line(self, tmp_path, engine):
        result = cosim(tmp_path, LAST_LINE_DROPPED, engine)
        assert (result.failure.kind, result.failure.frame, result.failure.row) == ("timeout", 3, 7)
        assert result.rtl_vs_fixed.mismatches == 16

    def test_a_broken_handshake_shows_only_under_stalls(self, tmp_path, engine):
        assert cosim(tmp_path, WITHDRAWS_VALID, engine).passed
        assert cosim(tmp_path, WITHDRAWS_VALID, engine, stall=0.3).failure.kind == "handshake"

    def test_a_core_that_never_accepts(self, tmp_path, engine):
        logic = "assign s_axis_video_tready = 0; assign good_s_axis_video_tvalid = 0;"
        assert cosim(tmp_path, logic, engine).failure.kind == "timeout"

    def test_a_core_that_never_stops(self, tmp_path, engine):
        logic = "assign m_axis_video_tvalid = good_m_axis_video_tvalid || count >= 512;"
        assert cosim(tmp_path, logic, engine).failure.kind == "surplus"


@pytest.mark.parametrize(
    ("kind", "logic"),
    [
        ("tuser", "assign m_axis_video_tuser = good_m_axis_video_tuser && count == 0;"),
        ("tlast", "assign m_axis_video_tlast = good_m_axis_video_tlast || count == 3;"),
        ("frame_error", "assign frame_error = count == 9;"),
        ("handshake", "assign m_axis_video_tvalid = good_m_axis_video_tvalid || !aresetn;"),
        ("timing", INPUT_HICCUP),
        ("timing", SLOW_BETWEEN_FRAMES),
    ],
    ids=["tuser", "tlast", "frame_error", "valid in reset", "input hiccup", "frame gap"],
)
def test_other_faults(tmp_path, kind, logic):
    assert cosim(tmp_path, logic).failure.kind == kind


@pytest.mark.broad
class TestAWideGaplessCore:
    """Four lanes of 5 bits leave 4 bits of padding, and lines of 14 pixels two spare lanes."""

    def failure(self, tmp_path, logic):
        path, frames = planted(tmp_path, logic, 5, 4, True), FRAMES[..., :14] >> 3
        filter = FILTER.replace(bits=5)
        return cosimulate(filter, frames, engine="native", scanlines="rows", verilog=path).failure

    def flipped(self, tmp_path, beat, bit):
        wrong = f"good_m_axis_video_tdata ^ 24'(count == {beat}) << {bit}"
        return self.failure(tmp_path, f"assign m_axis_video_tdata = {wrong};")

    def test_the_wrapper_alone_is_no_fault(self, tmp_path):
        assert self.failure(tmp_path, "") is None

    def test_one_wrong_bit_is_traced_to_its_pixel(self, tmp_path):
        failure = self.flipped(tmp_path, beat=32 + 2 * 4 + 1, bit=2 * 5)
        assert (failure.kind, failure.frame, failure.row, failure.column) == ("value", 1, 2, 6)

    def test_a_spare_lane_that_is_not_zero(self, tmp_path):
        assert self.flipped(tmp_path, beat=3, bit=2 * 5).expected == "0 in spare lane 2"

    def test_padding_that_is_not_zero(self, tmp_path):
        assert self.flipped(tmp_path, beat=0, bit=23).kind == "value"

    def test_one_cycle_between_frames(self, tmp_path):
        logic = """
            integer taken = 0;
            reg pause = 0;
            wire takes = s_axis_video_tvalid && s_axis_video_tready;
            always @(posedge aclk) {pause, taken} <= {takes && taken == 31, taken + 32'(takes)};
            assign s_axis_video_tready = good_s_axis_video_tready && !pause;
            assign good_s_axis_video_tvalid = s_axis_video_tvalid && !pause;"""
        failure = self.failure(tmp_path, logic)
        assert (failure.kind, failure.frame) == ("timing", 1) and "start" in failure.expected


def test_a_wrong_reset_value_in_the_table(tmp_path):
    text, changes = re.subn(r"(threshold\[1\d\d\]=8'd)\d+", r"\g<1>0", to_verilog(FILTER))
    (tmp_path / "a.v").write_text(text)
    assert changes == 100
    assert not cosimulate(FILTER, FRAMES, engine="native", verilog=tmp_path / "a.v").passed


def test_a_loop_in_zero_time_times_out(tmp_path, monkeypatch):
    monkeypatch.setattr(run, "SILENCE_SECONDS", 1)
    with pytest.raises(ToolError, match="timed out"):
        cosim(tmp_path, "always @(posedge aclk) while (count == 5) $fflush;")


def test_a_syntax_error_is_bad_input(tmp_path):
    with pytest.raises(InputError, match=r"cannot compile .*faulty\.v:\d+"):
        cosim(tmp_path, "this is not Verilog")


@pytest.mark.parametrize("engine", tiered(["cocotb", "native"], ["native"]))
def test_the_printed_command_reproduces_the_fault_with_waves(cli, tmp_path, engine):
    np.save("my scan.npy", FRAMES)
    words = ["cosim", "sigma-median", "my scan.npy", "--engine", engine, "--stall", 0.3, "--json"]
    status, out, err = cli(*words, "--verilog", planted(tmp_path, WRONG_BIT), "--report", "a.html")
    first = json.loads(out)["failure"]
    assert status == 1
    assert f"fault on cycle {first['cycle']}: frame 1, row 5, column 4" in err
    assert "Mismatches with the bit-true model" in Path("a.html").read_text()

    status, out, _ = cli(*shlex.split(first["reproduce"])[1:], "--json")
    assert (status, json.loads(out)["failure"]) == (1, first)
    waves = Path("failure.vcd").read_text()
    assert "sigma_total" in waves
    assert f"\n#{10 * first['cycle'] + 5}\n" in waves
