"""The board design with a monitor, simulated from its pins."""

import json
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from helpers import speckled
from unspeckle.boards import BOARDS, run_on_board, show_on_board, synthesise
from unspeckle.boards.flow.tools import find_tool
from unspeckle.boards.monitor.screen import depth_marks
from unspeckle.boards.monitor.setup import STRENGTHS, at_strength
from unspeckle.boards.synthesis import monitor_on
from unspeckle.golden import Acquisition, InputError, Scan, Size, parse_filter, read_scan
from unspeckle.rtl import Design
from unspeckle.scripts.simulated_monitor import simulated_monitor, top_of
from unspeckle.sim import dvi

BOARD, BAUD = BOARDS["ulx3s-25f"], 2_500_000
FILTER = parse_filter("sigma")


@pytest.fixture(scope="module")
def built():
    monitor = monitor_on(Design(FILTER), BOARD, Scan(speckled(21, 30), 8), None)
    return monitor, top_of(monitor, BOARD, 25, BAUD)


def while_running(board, call, *arguments):
    with ThreadPoolExecutor(1) as host:
        job = host.submit(call, *arguments, board.port, baud=BAUD, timeout=60)
        while not job.done():
            board.run(2000)
    return job.result()


@pytest.mark.broad
def test_the_buttons_and_then_the_serial_link_change_the_screen(built):
    monitor, top = built
    with simulated_monitor(monitor, top) as board:
        board.press(["view", "up"])
        stronger = board.watch()
        assert stronger.passed, stronger.verdicts
        assert (stronger.screen[..., 0] != monitor.screen("filtered", 0)).mean() > 0.1

        with pytest.raises(InputError, match="board show"):
            while_running(board, run_on_board, FILTER, speckled())
        with pytest.raises(InputError, match="holds 630 samples"):
            while_running(board, show_on_board, FILTER, Scan(speckled(30, 30), 8))
        other = Scan(speckled(12, 25, seed=1), 8, acquisition=Acquisition(spacing=(1.3, 3)))
        written = while_running(board, show_on_board, FILTER, other)
        assert (written.back_end.far, written.back_end.width) == (32.5, 33)
        board.press(["view", "view"])
        design = Design(written, size=Size(25, 12))
        board.monitor, board.strength = replace(monitor, design=design, capture=other.pixels.T), 0
        split = board.watch()
        assert board.view == "split" and split.passed, split.verdicts


@pytest.mark.broad
@pytest.mark.parametrize("skew", [0, 0.02, 0.5, 0.98, 1, 2.7])
def test_words_cross_to_the_serial_clock_at_any_phase(built, skew):
    monitor, top = built
    with simulated_monitor(monitor, top, skew=skew) as board:
        board.run(800 * 220)
        channels = dvi.channels_of(np.frombuffer(board.run(8000, records=True), np.uint8))
    assert dvi.balance_of(channels).status == "pass"
    starts = np.flatnonzero(np.diff(channels[1].de.astype(int)) > 0) + 1
    assert set(np.diff(starts)) == {800}
    assert np.all(np.diff(channels[1].data[starts[-4:] + 10].astype(int)) == -1)


def crossings(folder, verilog):
    """(from, to) of the names of each pair of registers that have different clocks."""
    (folder / "top.v").write_text(verilog)
    script = "read_verilog -lib -nowb +/ecp5/cells_bb.v +/ecp5/cells_sim.v; read_verilog top.v; "
    script += "hierarchy -top board_top; proc; flatten; opt_clean; write_json top.json"
    find_tool("yosys", native=False).run(["-p", script], folder)
    design = json.loads((folder / "top.json").read_text())["modules"]["board_top"]
    driver, names = {}, {}
    for name, net in design["netnames"].items():
        for bit in net["bits"] * (not net["hide_name"]):
            names.setdefault(bit, []).append(name)

    def pins(cell, direction):
        return [
            b
            for p, bits in cell["connections"].items()
            for b in bits
            if cell["port_directions"][p] == direction
        ]

    for cell in design["cells"].values():
        driver |= dict.fromkeys(pins(cell, "output"), cell)

    def sources(bits, seen):
        for bit in bits:
            cell = driver.get(bit)
            if cell is None or bit in seen:
                continue
            seen.add(bit)
            if cell["type"] in ("$dff", "$adff"):
                yield bit, cell["connections"]["CLK"]
            elif cell["type"].startswith("$"):
                yield from sources(pins(cell, "input"), seen)

    return {
        (" ".join(names[bit]), " ".join(names[cell["connections"]["Q"][0]]))
        for cell in design["cells"].values()
        if cell["type"] in ("$dff", "$adff")
        for bit, clock in sources(cell["connections"]["D"], set())
        if clock != cell["connections"]["CLK"]
    }


@pytest.mark.broad
def test_only_flags_and_words_that_hold_still_cross_between_clocks(built, tmp_path):
    kinds = {
        "offered": ("scan_convert_offered", "offered_crossing_stage0"),
        "taken": ("scan_convert_(copied|taken)", "taken_crossing_stage0"),
        "the view": ("scan_convert_|settings_", "scan_convert_view_"),
        "started": ("started", "started_crossing.stage0"),
        "TMDS words": ("word", r"lane\d_bits"),
    }

    def kind_of(source, sink):
        return next(
            (k for k, (a, b) in kinds.items() if re.search(a, source) and re.search(b, sink)), sink
        )

    assert {kind_of(*each) for each in crossings(tmp_path, built[1].verilog)} == set(kinds)


def test_depth_marks_lie_ten_millimetres_apart_from_the_probes_face():
    converter = parse_filter(
        "scan-convert:near=10,far=75,angle=90,pitch=0.2,apex_y=-20,size=600x400"
    )
    words = np.array(depth_marks(Size(640, 480), converter))
    assert np.flatnonzero(words).tolist() == list(range(70, 371, 50))
    assert words[words > 0].tolist() == [2, 1, 1, 1, 1, 2, 1]


def test_strength_steps_round_the_filter_as_built():
    filter = parse_filter("steered+lee", speckle=4)
    steps = [at_strength(filter, step).links for step in STRENGTHS]
    assert [each[0].strength for each in steps] == [0.25, 0.5, 0.75, 0.875, 1]
    assert [each[1].speckle for each in steps] == [1, 2, 4, 6, 9]


@pytest.mark.parametrize(
    ("words", "says"),
    [
        ("sigma --board icebreaker --link dvi", "no video connector"),
        ("sigma --board ulx3s-25f --capture sample:sector", "needs --link dvi"),
        ("detector --board ulx3s-25f --link dvi", "the capture has 256 KiB"),
        ("scan-convert:size=801x600 --board ulx3s-25f --link dvi", "does not fit a screen"),
        ("sigma --board ulx3s-25f --link dvi --size 9x9", "the capture sets the frame size"),
        ("sigma --board ulx3s-25f --link dvi --control none", "plain settings port"),
    ],
)
def test_refusals(cli, words, says):
    status, _, err = cli("synth", *words.split())
    assert status == 2 and says in err, err


@pytest.mark.slow
@pytest.mark.parametrize(
    "words",
    [
        "sigma-median --press view,view",
        "lee:window=3+scan-convert:size=800x600,stores=2 --press down,down,down",
        "detector:input=iq,bits=8+median --video 800x600 --crop 40x200+0+0",
    ],
)
def test_the_command(cli, words):
    status, out, _ = cli(
        "board",
        "simulate",
        *words.split(),
        "--board",
        "ulx3s-85f",
        "--link",
        "dvi",
        "-o",
        "screen.png",
    )
    assert status == 0, out
    assert read_scan("screen.png").pixels.std() > 20


@pytest.mark.slow
@pytest.mark.parametrize("video", ["640x480", "800x600"])
def test_a_bitstream_meets_timing(tmp_path, video):
    result = synthesise(
        parse_filter("sigma-median"), "ulx3s-25f", link="dvi", video=video, directory=tmp_path
    )
    assert result.passed and result.bitstream.stat().st_size > 100_000
    assert all(each["fmax_mhz"] >= each["clock_mhz"] for each in result.video_clocks.values())
