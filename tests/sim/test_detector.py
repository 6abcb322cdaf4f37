"""The detector's core against its models, on every pixel and cycle."""

import re

import numpy as np
import pytest

from helpers import RF_SCANS, awkward_frames, real_rf, tiered
from unspeckle.boards import to_netlist
from unspeckle.golden import InputError, parse_filter
from unspeckle.rtl import Design, to_verilog
from unspeckle.sim import cosimulate, verify_core
from unspeckle.sim.cosim import check
from unspeckle.sim.dut import fresh_dut
from unspeckle.sim.engines.run import prepare
from unspeckle.sim.stimulus.frames import InputFrame

PLAIN = "detector:bits=12,carrier=0.22,tgc=0/9/-3/20,tgc_step=16"
CORNERS = [
    PLAIN,
    "detector:carrier=0.25,decimate=1",
    "detector:bits=16,carrier=0.03,decimate=32,dynamic_range=120,picture_bits=12",
    "detector:bits=10,carrier=0.4,decimate=7,span=11,gain=-12,tgc=30/0,tgc_step=2048",
    "detector:bits=14,carrier=0.2,mixer_bits=6,phase_bits=4,sine_bits=4,filter_bits=10,"
    "magnitude_bits=6,log_bits=4,log_frac=2",
    "detector:bits=16,carrier=0.2,sine_bits=16,filter_bits=24,magnitude_bits=12,log_bits=12,"
    "log_frac=9",
    "detector:bits=12,carrier=0.2,decimate=3+exchange:size=small",
    "detector:carrier=0.2,decimate=2+median+temporal-sigma:store=external",
]


def run(filter, frames, **options):
    return cosimulate(filter, frames, **{"engine": "native", "scanlines": "rows"} | options)


def awkward_echoes(filter):
    return [filter.echoes_of(frame) for frame in awkward_frames(filter.bits)]


@pytest.mark.parametrize("text", tiered(CORNERS, [PLAIN]))
def test_corners_of_the_parameter_space(text):
    filter = parse_filter(text, speckle=4)
    for stall in (0, 0.5):
        result = run(filter, awkward_echoes(filter), stall=stall)
        assert result.passed, str(result.failure)


@pytest.mark.broad
def test_in_cocotb():
    filter = parse_filter(PLAIN)
    assert run(filter, awkward_echoes(filter), engine="cocotb", stall=0.3).passed


@pytest.mark.broad
@pytest.mark.parametrize("name", ["sample:rf", *RF_SCANS])
def test_on_rf(name):
    detector, lines = real_rf(name)
    result = run(parse_filter(f"{detector}+sigma-median", bits=detector.bits), lines)
    assert result.passed and result.changed_fraction > 0.3
    assert result.pixels * detector.decimate == lines.size


def test_settings_change_from_frame_to_frame():
    first, rng = parse_filter(PLAIN), np.random.default_rng(0)
    variants = [first, first.replace(carrier=0.3, gain=11, tgc=None, dynamic_range=33)]
    frames = [
        InputFrame(rng.integers(-300, 300, (3, 70)).astype(np.int16), variants[index % 2])
        for index in range(6)
    ]
    dut = fresh_dut(Design(first))
    assert check(prepare(dut, "native", waves=False), dut, frames, stall=0.2).fault is None


@pytest.mark.broad
def test_bypass_gives_the_detectors_picture():
    filter = parse_filter(f"{PLAIN}+median")
    frames = awkward_echoes(filter)
    result = run(filter, frames, bypass=True)
    assert result.passed
    assert all(map(np.array_equal, result.outputs, map(filter.front_end.fixed, frames)))


@pytest.mark.broad
@pytest.mark.parametrize(
    ("board", "family"),
    [("icebreaker", "ice40"), pytest.param("ulx3s-25f", "ecp5", marks=pytest.mark.slow)],
)
def test_the_netlist_equals_the_model(board, family):
    filter = parse_filter("detector:bits=16,carrier=0.22+sigma-median", speckle=4)
    netlist = to_netlist(to_verilog(filter, family=family), board)
    extremes = np.random.default_rng(0).choice([-32768, 32767], (4, 99))
    for stall in (0, 0.3):
        result = run(filter, [extremes, *awkward_echoes(filter)], stall=stall, verilog=netlist)
        assert result.passed, str(result.failure)


@pytest.mark.broad
def test_a_leak_between_lines_is_caught(tmp_path):
    filter = parse_filter(PLAIN)
    leaky, changes = re.subn(r"(starts_line <= )(?!1'b1)[^;]+", r"\g<1>1'b0", to_verilog(filter))
    (tmp_path / "leaky.v").write_text(leaky)
    assert changes == 1
    assert not run(filter, awkward_echoes(filter), verilog=tmp_path / "leaky.v").passed


CHAINS = ["detector:carrier=0.2,decimate=3+median:window=5", f"{PLAIN},decimate=1+median"]


@pytest.mark.parametrize("text", tiered([PLAIN, *CHAINS], quick=(), slow=CHAINS))
def test_frames_follow_each_other_with_no_gap(text):
    filter = parse_filter(text)
    frames = list(np.random.default_rng(0).integers(-99, 99, (4, 5, 70)))
    result = run(filter, frames, gapless=True)
    assert result.passed and result.timing.frame_gap(70) == 0
    verify_core(filter, gapless=True)


@pytest.mark.parametrize("options", [{"lanes": 2}, {"pixel": "rgb"}], ids=str)
def test_what_it_cannot_be_built_with(options):
    with pytest.raises(InputError, match="detector"):
        to_verilog(parse_filter(PLAIN), **options)
