"""Each kind of stream and each pixel format, in both simulators and in the soak."""

import json
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from helpers import assert_lints, awkward_frames, passes_in_icarus, speckled, tiered
from unspeckle.golden import InputError, Size, parse_filter
from unspeckle.golden.colour import luma_of, tinted
from unspeckle.rtl import Design, generate, to_verilog
from unspeckle.sim import cosimulate, soak
from unspeckle.sim.cosim import check
from unspeckle.sim.dut import fresh_dut
from unspeckle.sim.engines.run import prepare
from unspeckle.sim.soaking.sync import soak_sync
from unspeckle.sim.stimulus import sync_video
from unspeckle.sim.stimulus.frames import InputFrame

SIGMA_MEDIAN = parse_filter("sigma-median:speckle=4")
#: Every stream with every pixel format. Filters, lanes and gapless vary along the way.
CASES = [
    ("sigma-median", "packet", "rgb", 1, False),
    ("sigma-median", "sync", "grey", 1, False),
    ("median", "packet", "grey", 4, True),
    ("sigma", "packet", "ycbcr422", 2, False),
    ("median:window=3x5,bits=5", "video", "rgb", 2, False),
    ("sigma+median", "video", "ycbcr422", 1, True),
]
SLOW = [
    ("median:window=3x5,border=mirror", "sync", "rgb", 1, True),
    ("sigma:bits=10", "sync", "ycbcr422", 2, False),
    ("exchange:size=small", "sync", "rgb", 2, True),
    ("exchange:size=small", "sync", "grey", 1, False),
    ("exchange:size=small", "packet", "ycbcr422", 1, False),
    ("exchange:size=small", "video", "rgb", 1, False),
    ("steered", "sync", "rgb", 1, True),
    ("steered:depth=across", "sync", "grey", 1, False),
    ("steered", "packet", "ycbcr422", 1, False),
    ("median:window=1,bits=16", "packet", "rgb", 8, True),
]


@pytest.mark.parametrize(
    ("text", "stream", "pixel", "lanes", "gapless"),
    tiered(CASES + SLOW, CASES[:2], SLOW),
)
class TestEveryStreamAndPixel:
    @pytest.fixture(autouse=True)
    def core(self, text, stream, pixel, lanes, gapless):
        self.filter = parse_filter(text, speckle=4)
        self.options = {"stream": stream, "pixel": pixel, "lanes": lanes, "gapless": gapless}

    def test_cosim(self, text, stream, pixel, lanes):
        bits, frames = self.filter.bits, awkward_frames(self.filter.bits)
        if stream == "sync":
            least = {"exchange": 30, "steered": 4}.get(self.filter.name, 1)
            frames = [f for f in frames if f.shape[1] % lanes == 0 and f.shape[1] >= least]
        frames = [tinted(frame, pixel, bits) for frame in frames for _ in range(2)]
        options = {"engine": "native", "scanlines": "rows", **self.options}
        for stall, bypass in [(0, False), (0, True), (0.4, False)][: 2 if stream == "sync" else 3]:
            result = cosimulate(self.filter, frames, stall=stall, bypass=bypass, **options)
            assert result.passed, str(result.failure)
            if bypass or "window=1," not in text:
                assert all(map(np.array_equal, result.outputs, frames)) == bypass

    @pytest.mark.parametrize(("stall", "seed"), [(0, 1), (0.6, 2)])
    def test_soak(self, stall, seed):
        assert (
            soak(self.filter, pixels=150_000, stall=stall, seed=seed, **self.options).failure
            is None
        )

    @pytest.mark.broad
    def test_its_own_bench(self, tmp_path):
        passes_in_icarus(tmp_path, self.filter, **self.options)


@pytest.mark.broad
def test_grey_pixels_come_out_as_the_grey_core_gives_them():
    picture = tinted(speckled(), "rgb", 8)
    (grey,) = cosimulate(SIGMA_MEDIAN, luma_of(picture), engine="native").outputs
    (made,) = cosimulate(
        SIGMA_MEDIAN, picture, engine="native", stream="packet", pixel="rgb"
    ).outputs
    is_grey = np.ptp(picture, axis=-1) <= 16
    assert np.array_equal(made[is_grey], grey[is_grey, np.newaxis].repeat(3, 1))
    assert np.array_equal(made[~is_grey], picture[~is_grey]) and 0.2 < is_grey.mean() < 0.8


def test_the_colour_threshold_is_a_register():
    dut = fresh_dut(Design(SIGMA_MEDIAN, stream="packet", pixel="rgb"))
    given = InputFrame(tinted(speckled(), "rgb", 8), SIGMA_MEDIAN, pixel="rgb")
    frames = [replace(given, colour_threshold=threshold) for threshold in (0, 16, 21, 255)]
    checker = check(prepare(dut, "native", waves=False), dut, frames)
    assert checker.fault is None
    assert len({checker.values.output(frame).tobytes() for frame in range(4)}) == 4


@pytest.mark.parametrize(
    ("text", "size", "gapless"),
    [
        ("sigma-median", Size(640, 480), False),
        pytest.param("sigma-median", Size(1280, 720), False, marks=pytest.mark.broad),
        pytest.param("exchange", Size(1280, 720), True, marks=pytest.mark.slow),
    ],
)
def test_sync_video_at_standard_timings(text, size, gapless):
    cine = [speckled(*size, seed=seed) for seed in range(2)]
    options = {"engine": "native", "scanlines": "rows", "stream": "sync", "gapless": gapless}
    result = cosimulate(parse_filter(text, speckle=4), cine, **options)
    line = {640: 800, 1280: 1650}[size.width]
    assert result.passed and result.changed_fraction > 0.5
    assert result.latency_cycles == result.timing.lines * line + result.timing.cycles


@pytest.mark.broad
@pytest.mark.parametrize(
    ("line", "frame", "gapless", "fits"),
    [
        ((1, 1, 1), (1, 1, 1), False, True),
        ((1, 1, 0), (1, 1, 1), False, False),
        ((9, 9, 9), (1, 1, 0), False, False),
        ((0, 1, 0), (1, 1, 0), True, True),
    ],
    ids=["the least", "a cycle short", "a line short", "gapless"],
)
def test_the_stated_blanking_is_enough_and_less_is_reported(
    monkeypatch, line, frame, gapless, fits
):
    """The core holds back 3 lines. Its `blanking_error` takes the place of `frame_error`."""
    monkeypatch.setattr(sync_video, "blanking_for", lambda *_: sync_video.Blanking(line, frame))
    filter = parse_filter("median:window=1x7,bits=4")
    dut = fresh_dut(Design(filter, gapless=gapless, stream="sync"))
    verilog, changes = re.subn(r"(assign frame_error = )\w+", r"\1blanking_error", dut.verilog)
    dut, frames = replace(dut, verilog=verilog), [InputFrame(speckled(20, 9, 4), filter)] * 4
    checker = check(prepare(dut, "native", waves=False), dut, frames)
    assert changes == 1 and (checker.fault is None) == fits
    assert any(cycle > checker.spans[0].start for cycle in checker.errors) != fits


@pytest.mark.broad
@pytest.mark.parametrize(("stream", "pixel"), [("packet", "ycbcr422"), ("sync", "rgb")])
def test_the_command_in_cocotb(cli, stream, pixel):
    np.save("in.npy", tinted(speckled(24, 16), "rgb", 8))
    words = ["median", "in.npy", "--stream", stream, "--pixel", pixel, "--control", "axi-lite"]
    status, out, _ = cli("cosim", *words, "--report", "a.html", "--json")
    assert status == 0 and json.loads(out)["changed_fraction"] > 0.3


@pytest.mark.broad
@pytest.mark.parametrize(
    ("pattern", "replacement", "symptom"),
    [
        (r"(assign out_hsync = \w+_d)(\d+)", lambda m: f"{m[1]}{int(m[2]) - 1}", "timing"),
        (r"(assign frame_error = )\w+", r"\g<1>0", "did not report"),
        (r"(sync_in_closing <= )\(", r"\g<1>0 & (", "after"),
    ],
    ids=["hsync a cycle early", "silent", "a short frame is not closed"],
)
def test_the_sync_soak_catches_planted_faults(pattern, replacement, symptom):
    good = fresh_dut(Design(SIGMA_MEDIAN, stream="sync"))
    verilog, changes = re.subn(pattern, replacement, good.verilog)
    bad = replace(good, verilog=verilog)
    assert changes == 1
    assert symptom in soak_sync(prepare(bad, "native", waves=False), bad, 30, 0)[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"stream": "sync", "stall": 0.1}, "cannot stall"),
        ({"pixel": "rgb"}, "last axis of 3"),
        ({"meter": True}, "add --control axi-lite"),
        ({"stream": "dma"}, "stream"),
    ],
)
def test_what_cannot_work_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        cosimulate(SIGMA_MEDIAN, speckled(), **options)


@pytest.mark.parametrize("stream", ["packet", "sync"])
def test_an_export_with_every_adapter_passes_the_lint(tmp_path, stream):
    options = {"stream": stream, "pixel": "rgb", "control": "axi-lite", "meter": True}
    generate(parse_filter("median:window=1x3"), tmp_path, name="top", **options)
    assert_lints(tmp_path)


def test_every_bus_port_has_its_interface_attribute():
    text = to_verilog(SIGMA_MEDIAN, control="axi-lite")
    found = re.findall(
        r'INFO = "xilinx.com:(.*?)" \*\)\n(?:  \(\*.*\n)?  \w+ +wire .*?(\w+),?\n', text
    )
    assert len(found) == 2 + 2 * 5 + 17
    for info, port in found[2:]:
        bus, _, signal = port.rpartition("_")
        assert (
            info == f"interface:{'aximm' if bus == 's_axi' else 'axis'}:1.0 {bus} {signal.upper()}"
        )
    assert "ASSOCIATED_BUSIF s_axis_video:m_axis_video:s_axi, ASSOCIATED_RESET aresetn" in text


@pytest.mark.parametrize("name", ["top", "_odd__name", "signal"])
def test_the_vhdl_component_has_the_modules_ports(tmp_path, name):
    paths = generate(SIGMA_MEDIAN, tmp_path, name=name, stream="sync")
    vhdl = re.findall(r"(\w+) +: (in|out) +std_logic(?:_vector\((\d+))?", paths["vhdl"].read_text())
    verilog = re.findall(
        r"^  (in|out)put +wire (?:\[(\d+):0\])? *(\w+)", paths["verilog"].read_text(), re.M
    )
    assert vhdl == [(port, way, top) for way, top, port in verilog] and len(vhdl) == 15
    if shutil.which("ghdl"):
        subprocess.run(["ghdl", "-a", paths["vhdl"]], cwd=tmp_path, check=True)
