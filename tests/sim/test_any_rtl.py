"""RTL with other ports, streams and borders than ours, and VHDL."""

import json
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.ndimage import median_filter
from stream_median import CINE, CORNER, CROPPED, MEDIAN, PLACED, QUICKEST, WIDTH, design, run

from helpers import ROOT, speckled
from unspeckle.golden import InputError, parse_filter
from unspeckle.sim import cosimulate
from unspeckle.sim.foreign.names import job_of
from unspeckle.sim.foreign.top import Port

broad = pytest.mark.broad
needs_icarus = pytest.mark.skipif(not shutil.which("iverilog"), reason="Icarus is not installed")
needs_ghdl = pytest.mark.skipif(not shutil.which("ghdl"), reason="GHDL is not installed")
WRONG = "sample > result)", "sample > result + (at == 4))"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("cine.npy", CINE)


def wrapped(ports, logic):
    """The inner design's ports are wires of the same names."""
    inner = "clk", "rst_n", "din_vld", "din", "dout_vld", "dout"
    return f"""
        module outer({ports});
          wire clk, rst_n, din_vld, dout_vld;
          wire [7:0] din, dout;
          stream_median inner({", ".join(f".{name}({name})" for name in inner)});
          {logic}
        endmodule"""


@pytest.mark.parametrize(
    ("job", "names"),
    [
        ("clock", "clk i_clk iCLK clk_i aclk clock sys_clk pclk pix_clk s_axis_aclk clk_50m"),
        ("reset", "rst reset i_rst iRST rst_i sys_rst areset srst rst_in"),
        (
            "reset_n",
            "rst_n rstn iRST_N nrst n_rst resetn aresetn rst_ni rstb i_Rst_L nReset",
        ),
        (
            "valid",
            "din_vld in_valid s_axis_tvalid iDVAL i_de rx_dv validIn dinvld per_frame_de",
        ),
        ("enable", "per_frame_clken clk_en en ce i_en wr_en"),
        ("ready", "s_axis_tready in_rdy o_ready readyOut"),
        ("line", "per_frame_href lval iLVAL line_valid"),
        ("frame", "fval frame_valid"),
        ("hsync", "in_hsync rx_hs h_sync hsync_n iHS"),
        ("vsync", "per_frame_vsync rx_vs v_sync"),
        ("first", "s_axis_tuser sof i_sop frame_start"),
        ("last", "s_axis_tlast eol line_end"),
        (None, "bypass mode error busy"),
    ],
)
def test_the_common_spellings(job, names):
    jobs = {name: job_of(Port(name, "input", range(1))) for name in names.split()}
    assert jobs == dict.fromkeys(jobs, job)


@broad
def test_the_manuals_first_command(cli):
    page = (ROOT / "docs/own-rtl.md").read_text()
    words = shlex.split(re.search(r"    unspeckle (cosim .*)", page)[1])
    shutil.copytree(ROOT / "examples", "examples")
    status, out, _ = cli(*words)
    assert status == 0 and "clock=clk reset_n=rst_n in_data=din in_valid=din_vld" in out
    assert "the last 257 pixels came out only when more input followed" in out


@pytest.mark.parametrize("stall", [0, pytest.param(0.4, marks=broad)])
@pytest.mark.parametrize(
    ("edits", "options", "inside"),
    [
        ([], {}, np.s_[1:-1, 1:-1]),
        ([CORNER], {"shift": (1, 1), "border": None}, np.s_[2:, 2:]),
        (CROPPED, {"border": "crop"}, np.s_[:, :]),
    ],
    ids=["ignored", "shifted", "cropped"],
)
def test_each_kind_of_border_passes_and_its_twin_does_not(edits, options, inside, stall):
    result = run(*edits, pictures=CINE, stall=stall, **options)
    assert result.passed and result.changed_fraction > 0.5 and result.pixels == 3 * 22 * 14
    assert np.array_equal(result.outputs[2][inside], median_filter(CINE[2], 3)[1:-1, 1:-1])
    assert result.was_sent_more == (not edits)
    twin = run(*edits, WRONG, pictures=CINE, stall=stall, **options).failure
    assert (twin.kind, twin.cause) == ("value", None)
    assert int(twin.expected) == np.median(twin.window)


def test_a_folder_with_a_test_bench_in_it():
    Path("my rtl/sim").mkdir(parents=True)
    design().rename("my rtl/median.v")
    Path("my rtl/sim/bench.sv").write_text("module bench; stream_median dut(); endmodule")
    assert cosimulate(MEDIAN, CINE[0], verilog="my rtl", border="ignore", simulator=QUICKEST).passed


MONITOR = wrapped(
    "input pclk, rst, i_de, i_hs, i_vs, input [7:0] i_y, output o_de, output [7:0] o_y",
    """assign clk = pclk, rst_n = !rst && VSYNC, din_vld = i_de, din = i_y;
       assign o_de = dout_vld, o_y = dout;""",
)
CAMERA = wrapped(
    """input sys_clk, sys_rst_n, per_frame_vsync, per_frame_href, per_frame_clken,
       input [7:0] per_img_y, output post_frame_clken, output [7:0] post_img_y""",
    """assign clk = sys_clk, rst_n = sys_rst_n && per_frame_vsync, din = per_img_y;
       assign din_vld = per_frame_href && per_frame_clken;
       assign post_frame_clken = dout_vld, post_img_y = dout;""",
)


@broad
@pytest.mark.parametrize(
    ("wrapper", "stall", "told"),
    [
        (MONITOR.replace("VSYNC", "!i_vs"), 0, "i_vs is a high pulse"),
        (MONITOR.replace("VSYNC", "i_vs"), 0, "i_vs is a low pulse"),
        (CAMERA, 0.4, "with a pixel enable; per_frame_href is high for each line"),
    ],
    ids=["high", "low", "camera"],
)
def test_sync_video_of_either_polarity(wrapper, stall, told):
    result = run(*CROPPED, wrapper=wrapper, border="crop", pictures=CINE, stall=stall)
    assert result.passed and told in result.notes[0]


AXI = wrapped(
    """input aclk, aresetn, s_axis_tvalid, s_axis_tlast, m_axis_tready, input [7:0] s_axis_tdata,
       output s_axis_tready, m_axis_tvalid, m_axis_tlast, output [7:0] m_axis_tdata""",
    """reg [7:0] queue [0:4095];
       integer head, tail;
       always @(posedge aclk) begin
         if (dout_vld) queue[tail] <= dout;
         tail <= aresetn ? tail + dout_vld : 0;
         head <= aresetn ? head + (m_axis_tvalid && m_axis_tready) : 0;
       end
       assign clk = aclk, rst_n = aresetn, din = s_axis_tdata;
       assign din_vld = s_axis_tvalid && s_axis_tready;
       assign s_axis_tready = tail - head < 9, m_axis_tvalid = head != tail;
       assign m_axis_tdata = queue[head], m_axis_tlast = (head + 1) % 22 == 0;""",
)


@broad
@pytest.mark.parametrize(
    ("old", "new", "kind"),
    [
        ("", "", None),
        ("% 22", "% (22 * 14)", None),
        ("(head + 1) % 22", "head % 22", "tlast"),
        ("% 22", "% 21", "tlast"),
        ("= head != tail", "= head != tail && m_axis_tready", "handshake"),
        ("= queue[head]", "= queue[head] & {8{m_axis_tready}}", "handshake"),
    ],
)
def test_axi_streams_are_held_to_their_rules(old, new, kind):
    result = run(*CROPPED, wrapper=AXI.replace(old, new), border="crop", pictures=CINE, stall=0.3)
    assert (result.failure and result.failure.kind) == kind and "AXI4-Stream" in result.notes[0]
    assert ("lines end after 21 pixels" in str(result.failure)) == (new == "% 21")
    assert "border" not in str(result.failure)


ODD = wrapped(
    "input a, b, go, input [3:0] marks, input [7:0] p, level, output c, output [8:0] q",
    """assign clk = a, rst_n = b, din_vld = marks[2] && go, din = p ^ level ^ 8'h5a;
       assign c = dout_vld, q = {dout, 1'b1};""",
)
ODD_FLAGS = "--port clock=a --port reset_n=b --port in_valid=marks[2] --port in_data=p"
ODD_FLAGS += " --port out_valid=c --port out_data=q[8:1] --tie go=1 --tie level=8'h5a"


def test_odd_names_are_refused_with_the_flags_to_add(cli):
    words = ["cosim", "median", "cine.npy", "--verilog", design(wrapper=ODD), "--border", "ignore"]
    status, _, err = cli(*words)
    assert status == 2 and "input  marks[3:0]" in err and "output q[8:0]  as out_data" in err
    assert "--port clock=a    (or b, go)" in err and "--port out_valid=c" in err
    assert cli(*words, *ODD_FLAGS.split(), "--simulator", QUICKEST)[0] == 0


def test_it_all_stands_in_a_design_file(cli):
    Path("project").mkdir()
    design(CORNER, wrapper=ODD).rename("project/top.v")
    Path("project/design.toml").write_text(f"""
        version = 1
        [core]
        filter = "median"
        [[cosim]]
        input = "../cine.npy"
        verilog = "top.v"
        tie = ["go=1", "level=0x5a"]
        shift = [1, 1]
        against = "float"
        max_error = 0
        simulator = "{QUICKEST}"
        [cosim.port]
        clock = "a"
        reset_n = "b"
        in_valid = "marks[2]"
        in_data = "p"
        out_valid = "c"
        out_data = "q[8:1]"
    """)
    assert cli("check", "project/design.toml")[0] == 0


@broad
def test_the_printed_command_repeats_a_failure_with_waves(cli):
    words = ["cosim", "median", "cine.npy", "--verilog", design(CORNER, WRONG), "--shift", "1,1"]
    failure = json.loads(cli(*words, "--param", f"WIDTH={WIDTH}", "--json")[1])["failure"]
    again = json.loads(cli(*shlex.split(failure["reproduce"])[1:], "--json")[1])["failure"]
    assert again["cycle"] == failure["cycle"] and "dout_vld" in Path("failure.vcd").read_text()


@broad
class TestAgainstFloat:
    OFF = "dout <= result;", "dout <= result | 1;"

    @pytest.mark.parametrize(
        ("limits", "passes"),
        [
            ({}, False),
            ({"max_error": 1}, True),
            ({"max_error": 0}, False),
            ({"max_mismatch": 0.7}, True),
            ({"max_mismatch": 0.2}, False),
            ({"min_psnr": 48}, True),
            ({"min_psnr": 55}, False),
        ],
    )
    def test_limits_decide_alone(self, limits, passes):
        result = run(self.OFF, against="float", **limits)
        assert result.passed == passes and result.verdicts.values.status == "not checked"
        assert run(self.OFF, **limits).failure.kind == "value"

    def test_a_filter_with_no_core(self):
        options = {"filter": parse_filter("gaussian:sigma=1"), "against": "float", "margin": 3}
        assert run(min_psnr=20, **options).passed and not run(min_psnr=45, **options).passed


@broad
class TestUnknowns:
    @needs_icarus
    def test_an_x_fails_where_it_is_judged(self):
        edits = PLACED, ("dout <= result;", "dout <= x == 9 && y == 5 ? 8'b0000000x : result;")
        failure = run(*edits, simulator="icarus", against="float", min_psnr=1).failure
        assert (failure.kind, failure.actual, failure.row, failure.column) == ("value", "X", 4, 8)

    @needs_icarus
    def test_an_unknown_valid_fails(self):
        assert (
            run(("{taken, dout_vld} <= 0", "dout_vld <= 0"), simulator="icarus").failure.kind
            == "unknown"
        )

    def test_verilator_blames_a_missing_reset(self):
        failure = run(("{taken, dout_vld} <= 0", "dout_vld <= 0"), simulator="verilator").failure
        assert "look for a missing reset" in failure.actual

    @needs_icarus
    def test_our_own_export_has_none(self):
        result = cosimulate(parse_filter("sigma-median"), speckled(), simulator="icarus", stall=0.2)
        assert result.passed and result.engine == "icarus" and result.changed_fraction > 0.5


@pytest.mark.parametrize(
    "simulator",
    [pytest.param("icarus", marks=needs_icarus), pytest.param("verilator", marks=broad)],
)
def test_a_design_that_stops_or_chatters(simulator):
    chatter = '$display("%0d", din); if (y == 5) $fatal(1, "line five");\n    dout <= result;'
    failure = run(PLACED, ("dout <= result;", chatter), simulator=simulator).failure
    assert failure.kind == "assertion" and "line five" in failure.actual


@broad
def test_a_run_that_never_finished_gives_no_summary(cli):
    words = ["--verilog", design(("din_vld && taken == LEAD", "0")), "--simulator", QUICKEST]
    status, out, _ = cli("cosim", "median", "cine.npy", *words, "--report", "report.html")
    assert status == 1 and "timeout fault" in out and "changed" not in out and "PSNR" not in out


@broad
@needs_ghdl
class TestVhdl:
    def run(self, old="", new="", **options):
        text = (ROOT / "tests/own_rtl/inner_median.vhd").read_text()
        assert old in text
        Path("median.vhd").write_text(text.replace(old, new))
        options = {"parameters": {"G_WIDTH": WIDTH, "g_height": 16}, "border": "crop"} | options
        return cosimulate(MEDIAN, CINE, vhdl="median.vhd", **options)

    @pytest.mark.parametrize("stall", [0, 0.4])
    def test_it_passes(self, stall):
        result = self.run(stall=stall, waves="waves.vcd")
        assert result.passed and result.engine == "ghdl" and result.ports["reset_n"] == "i_rst_l"
        assert "is_full" in Path("waves.vcd").read_text()

    def test_its_twin_fails_on_values(self):
        assert self.run("0 to 4 loop", "0 to 3 loop").failure.kind == "value"

    def test_the_older_standard(self):
        assert self.run("spare", "default").passed

    def test_a_value_out_of_range_is_the_designs_own_error(self):
        failure = self.run("(x + 1) mod G_WIDTH", "x + 1").failure
        assert failure.kind == "assertion" and "median.vhd" in failure.actual

    @pytest.mark.parametrize(
        ("old", "new", "options", "message"),
        [
            ("o_Valid <= is_full;", "o_Valid <= is_ful;", {}, r"median\.vhd:37:.*is_ful"),
            ("", "", {"parameters": {"G_WIDE": 3}}, "did you mean 'g_width'"),
            ("", "", {"parameters": {"G_WIDTH": "wide"}}, "check --param"),
            ("", "", {"top": "inner"}, "inner_median"),
            ("", "", {"simulator": "icarus"}, "only GHDL"),
        ],
    )
    def test_what_is_wrong_is_named(self, old, new, options, message):
        with pytest.raises(InputError, match=message):
            self.run(old, new, **options)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--param WIDE=3", "choose from WIDTH, SIZE"),
        ("--param WIDTH", "a name, = and a value"),
        ("--param WIDTH=1);$finish;//", "a number or a plain word"),
        ("--param WIDTH=1 --param WIDTH=2", "given twice"),
        ("--port in_dat=din", "did you mean 'in_data'"),
        ("--port in_data=dout", "needs an input"),
        ("--port in_data=din[9:0]", "not within"),
        ("--port in_data=din[3:0]", "has 4 bits"),
        ("--port in_first=din", "is one bit"),
        ("--tie dout=1", "holds an input"),
        ("--tie din=256", "does not fit"),
        ("--tie din=high", "a whole number"),
        ("--shift 1", "two whole numbers"),
        ("--shift 99,0", "no pixel is left"),
        ("--shift 1,1 --border crop", "drop --shift"),
        ("--margin 2", "depth of a --border"),
        ("--lanes 2", "--lanes is for an export"),
        ("--netlist icebreaker", "--netlist is for"),
        ("--vhdl other.vhd", "mixes languages"),
        ("--verilog other.vhd", "give it with --vhdl"),
    ],
)
def test_a_bad_request_is_refused_before_any_build(cli, words, message):
    status, _, err = cli("cosim", "median", "cine.npy", "--verilog", design(), *words.split())
    assert status == 2 and message in err and "building" not in err


@pytest.mark.parametrize(
    ("flags", "program"),
    [("--vhdl a.vhd", "ghdl"), ("--verilog design.v --simulator icarus", "iverilog")],
)
def test_a_missing_simulator_is_named(cli, monkeypatch, flags, program):
    design(), shutil.copy(ROOT / "tests/own_rtl/inner_median.vhd", "a.vhd")
    monkeypatch.setenv("PATH", "")
    status, _, err = cli("cosim", "median", "cine.npy", *flags.split())
    assert status == 3 and f"apt install {program}" in err
