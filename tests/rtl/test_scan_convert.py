"""The cores that take I and Q, or that end in scan-convert."""

import shutil
import subprocess

import numpy as np
import pytest

from helpers import BK_CONVERTER, SMALL_CONVERTER, bk_lines, passes_in_icarus, speckled
from unspeckle.boards import run_on_board, to_netlist
from unspeckle.golden import InputError, Size, apply_filter, parse_filter
from unspeckle.rtl import Design, generate, to_verilog
from unspeckle.rtl.export.manifest import Manifest
from unspeckle.scripts.simulated_board import simulated_board
from unspeckle.sim import cosimulate, soak, trace, verify_core
from unspeckle.sim.checks.handshake import transfers
from unspeckle.sim.dut import fresh_dut
from unspeckle.sim.engines.run import prepare, simulate
from unspeckle.sim.stimulus.frames import Transaction

broad, slow = pytest.mark.broad, pytest.mark.slow


@pytest.mark.parametrize(
    "text",
    [
        pytest.param(SMALL_CONVERTER, marks=broad),
        pytest.param("detector:input=iq,bits=12,decimate=3", marks=broad),
        pytest.param(f"{SMALL_CONVERTER},stores=2,capacity=1000x71,bits=16", marks=slow),
        pytest.param(
            "scan-convert:width=9,size=1x1,bits=4,radius_frac=10,angle_frac=18", marks=slow
        ),
        pytest.param(f"detector:input=iq,bits=16+sigma-median+{SMALL_CONVERTER}", marks=slow),
        pytest.param("detector:input=iq,decimate=1,picture_bits=12,filter_bits=10", marks=slow),
    ],
)
def test_the_whole_exercise(text):
    verify_core(text)


CHAIN = Design(
    parse_filter(
        f"detector:input=iq,bits=10,decimate=2+median+{SMALL_CONVERTER},stores=2,capacity=70x17"
    ),
    stream="packet",
    family="ecp5",
)


@slow
@pytest.mark.parametrize(("engine", "stall"), [("native", 0), ("cocotb", 0.3)])
def test_a_chain_with_two_stores(engine, stall):
    sizes = [(41, 9), (41, 9), (3, 2), (1, 1), (140, 17), (140, 17)]
    frames = [
        CHAIN.filter.echoes_of(speckled(*each, 10, seed)).T for seed, each in enumerate(sizes)
    ]
    result = cosimulate(CHAIN, frames, engine=engine, stall=stall)
    assert result.passed, result.failure
    assert result.changed_fraction > 0.1 and result.outputs[0].shape == (14, 23)


@broad
def test_broken_packets_of_i_and_q():
    assert soak(CHAIN, pixels=10_000).failure is None


def played(design, transactions):
    """The pictures that come out, and the pulses of frame_error."""
    simulator = prepare(fresh_dut(design), "native", waves=False)
    with simulate(simulator, transactions, stall=0, seed=0, idle_limit=2000) as chunks:
        rows = np.concatenate(list(chunks))
    pixels = rows[transfers(rows, trace.OUTPUT), 0] & trace.DATA
    return pixels.reshape(-1, 14, 23), np.count_nonzero(rows[:, 0] & trace.FRAME_ERROR)


@broad
def test_hold_keeps_a_half_and_too_large_a_frame_is_cut():
    filter = parse_filter(f"{SMALL_CONVERTER},capacity=1024x48")
    design = Design(filter, size=Size(48, 48))
    hold, bus = design.registers["scan_convert_hold"].address, fresh_dut(design).bus
    old, new, tall = speckled(30, 9), speckled(30, 9, seed=1), speckled(30, 50)
    steps = [(old, 0), (new, 3), (new, 1), (old, 0), (new, 2), (tall, 0)]
    script = [
        Transaction(bus.as_input(frame, 8), [(0, 30), (1, len(frame)), (hold, held)])
        for frame, held in steps
    ]
    pictures, errors = played(design, script)
    halves = np.vstack([old[:5], new[5:]]), np.vstack([new[:5], old[5:]])
    stored = [old, old, halves[0], old, halves[1], tall[:48]]
    assert np.array_equal(pictures, [filter.fixed(each) for each in stored])
    assert errors == 2 * 30


@broad
def test_a_picture_that_comes_late_or_wrong_is_caught(tmp_path):
    filter = parse_filter(SMALL_CONVERTER)
    text = to_verilog(filter, size=Size(30, 9))
    cycles = Manifest.of(text).timing.cycles
    start = "scan_convert_painter_down <= scan_convert_view_down_start"
    for right, wrong, kind in (
        (f'"cycles": {cycles}', f'"cycles": {cycles - 1}', "timing"),
        (start, f"{start} + 32'd999999", "value"),
    ):
        assert right in text
        (path := tmp_path / f"{kind}.v").write_text(text.replace(right, wrong))
        result = cosimulate(filter, speckled(30, 9).T, verilog=path, engine="native")
        assert result.failure.kind == kind and "fault on cycle" in str(result.failure)


FLICKER = """
module flicker;
  reg aclk = 0, m_axis_aclk = 0, running = 0;
  always #5 aclk = !aclk;
  always #7 m_axis_aclk = !m_axis_aclk;
  integer sent = 0;
  reg [7:0] frame = 1;
  wire ready, valid;
  wire [7:0] pixel;
  top core (
    .aclk(aclk), .aresetn(running), .m_axis_aclk(m_axis_aclk), .m_axis_aresetn(running),
    .s_axis_video_tdata(8'd10 * frame), .s_axis_video_tvalid(running),
    .s_axis_video_tready(ready), .s_axis_video_tuser(sent == 0),
    .s_axis_video_tlast(sent % 30 == 29),
    .m_axis_video_tdata(pixel), .m_axis_video_tvalid(valid), .m_axis_video_tready(1'b1)
  );
  always @(posedge aclk) if (running && ready) begin
    sent <= (sent + 1) % 270;
    frame <= frame + (sent == 269);
  end
  always @(posedge m_axis_aclk) if (valid) $display("%0d", pixel);
  initial begin #100 running = 1; #45000 $finish; end
endmodule
"""


@broad
@pytest.mark.skipif(not shutil.which("iverilog"), reason="Icarus Verilog is not installed")
@pytest.mark.parametrize("stores", [1, 2])
def test_a_display_tears_with_one_store_and_not_with_two(tmp_path, stores):
    """Each frame is flat, and brighter than the last."""
    filter = parse_filter(f"{SMALL_CONVERTER},output=display,stores={stores}")
    text = to_verilog(filter, name="top", size=Size(30, 9), control="none")
    (tmp_path / "both.v").write_text(text + FLICKER)
    subprocess.run(["iverilog", "-o", "bench", "both.v"], cwd=tmp_path, check=True)
    printed = subprocess.check_output(["vvp", "bench"], cwd=tmp_path, text=True).splitlines()
    pixels = [int(line) for line in printed if line.isdigit()]
    levels = [set(pixels[at : at + 322]) - {0} for at in range(0, 6 * 322, 322)]
    assert len(set.union(*levels)) >= 5
    assert (max(map(len, levels)) > 1) == (stores == 1)


@slow
@pytest.mark.parametrize(
    ("text", "options"),
    [
        (f"{SMALL_CONVERTER},output=display", {}),
        (f"sigma+{SMALL_CONVERTER},stores=2", {"control": "none", "stream": "packet"}),
        (f"recursive:store=external+{SMALL_CONVERTER}", {}),
    ],
)
def test_its_own_bench(tmp_path, text, options):
    passes_in_icarus(tmp_path, parse_filter(text, speckle=4), size=Size(40, 21), **options)


@slow
@pytest.mark.parametrize(("board", "family"), [("ulx3s-25f", "ecp5"), ("icebreaker", "ice40")])
def test_the_netlist_equals_the_model(board, family):
    filter = parse_filter(f"{SMALL_CONVERTER},capacity=150x{500 if family == 'ecp5' else 20}")
    netlist = to_netlist(to_verilog(filter, family=family), board)
    frames = [speckled(filter.capacity.height, 150), speckled(9, 30)]
    result = cosimulate(filter, frames, engine="native", verilog=netlist)
    assert result.passed, result.failure


@slow
def test_the_bk_capture_under_stalls():
    filter = parse_filter(f"detector:input=iq,bits=16+sigma-median+{BK_CONVERTER}")
    result = cosimulate(filter, bk_lines().T, engine="native", stall=0.3)
    assert [each.status for each in result.verdicts] == ["pass"] * 3


def test_geometry_needs_no_new_hardware_and_size_does():
    usual = parse_filter(SMALL_CONVERTER)
    assert usual.shares_hardware_with(usual.replace(near=0, angle=0, width=30, pitch=0.1, apex_y=9))
    assert not usual.shares_hardware_with(usual.replace(size=Size(24, 14)))


@pytest.mark.parametrize(
    ("keys", "options", "says"),
    [
        ("", {"lanes": 2}, "one sample per clock"),
        ("", {"gapless": True}, "drop --gapless"),
        ("", {"stream": "sync"}, "grey scan lines"),
        (",capacity=64x8", {"size": Size(64, 9)}, "capacity=64x9"),
    ],
)
def test_refusals(tmp_path, keys, options, says):
    with pytest.raises(InputError, match=says):
        generate(parse_filter(SMALL_CONVERTER + keys), tmp_path, **options)


def test_pictures_without_end_are_not_co_simulated():
    with pytest.raises(InputError, match="board simulate --link dvi"):
        cosimulate(parse_filter(f"{SMALL_CONVERTER},output=display"), speckled())


@slow
def test_through_the_serial_link():
    filter = parse_filter(f"detector:input=iq,bits=16+{SMALL_CONVERTER},capacity=16x9")
    frames = np.stack([filter.echoes_of(speckled(61, 9, 16, seed)).T for seed in range(2)])
    with simulated_board(filter, "ulx3s-25f", baud=5_000_000) as port:
        result = run_on_board(filter, frames, port, baud=5_000_000, timeout=30)
    assert result.passed and np.array_equal(result.output, apply_filter(filter, frames))
