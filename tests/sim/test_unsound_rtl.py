"""RTL that gives every pixel rightly in a kind simulator, and would fail in a chip."""

import json
from pathlib import Path

import numpy as np
import pytest

from helpers import speckled

broad = pytest.mark.broad
ENGINES = ["native", pytest.param("cocotb", marks=broad)]
# The design reads the number of its fault from a file, so that one build serves for all.
REGISTER = """
module slice (
  input aclk, aresetn, s_axis_video_tvalid, s_axis_video_tuser, s_axis_video_tlast,
  input [7:0] s_axis_video_tdata,
  input m_axis_video_tready, spare__input,
  output s_axis_video_tready, m_axis_video_tvalid, m_axis_video_tuser, m_axis_video_tlast,
  output [15:0] m_axis_video_tdata,
  output frame_error, unused
);
  reg [7:0] chosen [0:0];
  initial $readmemh("fault.hex", chosen);
  wire [7:0] fault = chosen[0];

  reg full, broken, never_set;
  reg [9:0] held;
  wire floating;
  wire ready = !full && fault != `ALL_WAITS || m_axis_video_tready;
  always @(posedge aclk) begin
    if (ready) full <= s_axis_video_tvalid && aresetn;
    if (ready) held <= {s_axis_video_tuser, s_axis_video_tlast, s_axis_video_tdata};
    if (!aresetn && fault != `NO_RESET) full <= 0;
    if (!aresetn) broken <= 0;

    assert (!broken);  // It does not hold before the first edge.
    if (full && held[8] && aresetn) begin
      assert (fault != `ASSERTS) else $error("a line has ended");
      if (fault == `FATAL) $fatal(1, "a line has ended");
      if (fault == `STOPS) $stop;
      if (fault == `FINISHES) $finish;
    end
  end
  assign s_axis_video_tready = ready && aresetn;
  assign m_axis_video_tvalid =
      fault == `X_VALID ? (full ? 1'b1 : 1'bx) :
      fault == `VALID_WAITS ? full && m_axis_video_tready : full;
  assign {m_axis_video_tuser, m_axis_video_tlast, m_axis_video_tdata[7:0]} = held;
  assign m_axis_video_tdata[15:8] =
      {spare__input, fault == `NEEDS_ONE && !never_set, fault == `FLOATS && floating};
  assign frame_error = broken;
endmodule
"""
FAULTS = [
    *("NONE", "NO_RESET", "X_VALID", "NEEDS_ONE", "FLOATS"),
    *("VALID_WAITS", "ALL_WAITS", "ASSERTS", "FATAL", "STOPS", "FINISHES"),
]
DESIGN = "".join(f"`define {name} {n}\n" for n, name in enumerate(FAULTS)) + REGISTER


@pytest.fixture
def cosim(cli):
    np.save("scan.npy", speckled(24, 10))

    def run(fault, engine, *words, design=DESIGN):
        Path("top.v").write_text(design)
        Path("fault.hex").write_text(f"{FAULTS.index(fault):x}\n")
        options = ["--verilog", "top.v", "--latency", "any", "--engine", engine, "--json"]
        status, out, _ = cli("cosim", "median:window=1", "scan.npy", *options, *words)
        return status, json.loads(out)

    return run


@pytest.mark.parametrize("engine", ENGINES)
class TestBothEngines:
    def test_a_sound_design_passes_with_no_initial_values(self, cosim, engine):
        for seed in range(8 if engine == "native" else 1):
            assert cosim("NONE", engine, "--seed", seed, "--stall", seed % 2 / 3)[0] == 0

    @pytest.mark.parametrize("fault", ["NO_RESET", "X_VALID"])
    def test_an_unknown_tvalid(self, cosim, engine, fault):
        status, data = cosim(fault, engine)
        assert (status, data["failure"]["kind"]) == (1, "handshake")
        assert "look for a missing reset, an X" in data["failure"]["actual"]

    def test_a_tvalid_that_waits_for_tready(self, cosim, engine):
        status, data = cosim("VALID_WAITS", engine)
        assert (status, data["failure"]["kind"]) == (1, "handshake")
        assert "forbids tvalid to wait for tready" in data["failure"]["expected"]

    def test_a_failing_assertion_is_a_failed_check(self, cosim, engine):
        status, data = cosim("ASSERTS", engine)
        assert (status, data["failure"]["kind"]) == (1, "assertion")
        assert "top.v:" in data["failure"]["actual"]
        assert "a line has ended" in data["failure"]["actual"]
        assert 4 + 24 <= data["failure"]["cycle"] <= 4 + 24 + 2


@pytest.mark.parametrize("engine", ["native", pytest.param("cocotb", marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("fault", "kind"), [("FATAL", "assertion"), ("STOPS", "assertion"), ("FINISHES", "timeout")]
)
def test_a_design_that_ends_the_simulation(cosim, engine, fault, kind):
    status, data = cosim(fault, engine)
    assert (status, data["failure"]["kind"]) == (1, kind)


@pytest.mark.parametrize("fault", ["NO_RESET", "X_VALID", "NEEDS_ONE", "FLOATS"])
def test_no_seed_hides_an_unknown_bit(cosim, fault):
    assert [cosim(fault, "native", "--seed", seed)[0] for seed in range(6)] == [1] * 6


def test_the_unknowns_follow_the_seed(cosim):
    def seen():
        runs = (cosim("FLOATS", "native", "--seed", seed)[1] for seed in range(8))
        return ["at random values" in data["failure"]["actual"] for data in runs]

    first = seen()
    assert first == seen() and set(first) == {True, False}


@pytest.mark.parametrize("fault", ["VALID_WAITS", "ALL_WAITS"])
@pytest.mark.parametrize("stall", [0, 0.3])
def test_waiting_for_tready_fails_with_stalls_and_without(cosim, fault, stall):
    status, data = cosim(fault, "native", "--stall", stall)
    assert status == 1 and "forbids tvalid to wait for tready" in data["failure"]["expected"]


def test_undriven_outputs_are_refused(cosim):
    design = DESIGN[: DESIGN.index("  assign m_axis_video_tdata[15:8]")] + "endmodule\n"
    status, data = cosim("NONE", "native", design=design)
    assert status == 2
    assert "undriven outputs: m_axis_video_tdata[15:8], frame_error;" in data["error"]


@broad
def test_an_output_that_floats_when_idle(cosim):
    design = DESIGN.replace("frame_error = broken", "frame_error = broken ? 1'b1 : 1'bz")
    assert cosim("NONE", "native", design=design)[1]["failure"]["kind"] == "frame_error"
