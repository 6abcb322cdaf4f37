"""The frame averages' cores, with the frame on chip and in a store outside."""

import re
from dataclasses import replace

import numpy as np
import pytest

from helpers import speckled, tiered
from unspeckle.boards import to_netlist
from unspeckle.golden import Size, parse_filter
from unspeckle.golden.scans.phantom import moving_phantom
from unspeckle.rtl import Design, to_verilog
from unspeckle.sim import cosimulate, soak, verify_core
from unspeckle.sim.cosim import check
from unspeckle.sim.dut import fresh_dut
from unspeckle.sim.engines.run import prepare
from unspeckle.sim.exercise import Exercise
from unspeckle.sim.stimulus.frames import InputFrame

ON_CHIP, EXTERNAL = "recursive:capacity=2000", "temporal-sigma:store=external"


def cine(bits=8, count=24):
    """With motion, and then sizes that come and go."""
    moving = moving_phantom(Size(47, 32), bits=bits).image[:count]
    return [
        *moving,
        *(speckled(w, h, bits, n) for w, h in ((1, 1), (3, 2), (2, 3)) for n in (1, 2)),
    ]


def run(filter, frames, **options):
    return cosimulate(filter, frames, **{"engine": "native", "scanlines": "rows"} | options)


@pytest.mark.parametrize(
    ("text", "lanes"),
    tiered(
        [
            (ON_CHIP, 1),
            (EXTERNAL, 1),
            ("recursive:store=external,bits=16,average_frac=12,n=0.01", 1),
            ("recursive:capacity=2000,bits=4,average_frac=0,weight_frac=4", 2),
            ("temporal-sigma:capacity=2000,bits=12,table_bits=6,weight_frac=5,n=0.2", 1),
            ("median+temporal-sigma:store=external+sigma", 4),
        ],
        [(EXTERNAL, 1)],
    ),
)
def test_a_cine_with_stalls(text, lanes):
    filter = parse_filter(text)
    for stall in (0, 0.5):
        result = run(filter, cine(filter.bits), stall=stall, lanes=lanes)
        assert result.passed, str(result.failure)
        assert result.changed_fraction > 0.3


@pytest.mark.broad
@pytest.mark.parametrize("text", [ON_CHIP, EXTERNAL])
def test_in_cocotb(text):
    assert run(parse_filter(text), cine(count=3), engine="cocotb", stall=0.3).passed


@pytest.mark.broad
def test_recursive_stays_within_a_level_over_200_frames():
    result = run(parse_filter(f"{ON_CHIP},n=0.03"), [speckled(seed=n) for n in range(200)])
    assert result.passed and result.rtl_vs_float.max_abs_error <= 1


def test_the_average_goes_on_through_new_settings_and_restarts_after_bypass():
    first = parse_filter(EXTERNAL, speckle=4)
    variants = [first, first.replace(n=0.5, c=2)]
    frames = [InputFrame(speckled(seed=n), variants[n // 3 % 2], n == 7) for n in range(12)]
    dut = fresh_dut(Design(first))
    assert check(prepare(dut, "native", waves=False), dut, frames, stall=0.3).fault is None


@pytest.mark.broad
@pytest.mark.parametrize(("text", "stream"), [(ON_CHIP, "video"), (EXTERNAL, "packet")])
def test_a_reset_or_a_broken_frame_restarts_it(text, stream):
    assert soak(parse_filter(text, speckle=4), pixels=100_000, stream=stream).failure is None


@pytest.mark.broad
def test_an_average_that_never_restarts_is_caught(tmp_path):
    filter = parse_filter(ON_CHIP)
    bad, changes = re.subn(
        r"(restarter_is_resized <= )(?!1'b0)[^;]+", r"\g<1>0", to_verilog(filter)
    )
    (tmp_path / "bad.v").write_text(bad)
    assert changes == 1
    assert not run(filter, cine(), verilog=tmp_path / "bad.v").passed


@pytest.mark.slow
def test_the_ice40_netlist_equals_the_model():
    filter = parse_filter("temporal-sigma:capacity=2000,speckle=4")
    netlist = to_netlist(to_verilog(filter, family="ice40"), "icebreaker")
    assert run(filter, cine(), verilog=netlist).passed


@pytest.mark.parametrize(("size", "is_external"), [(Size(64, 64), False), (Size(640, 480), True)])
def test_the_frame_is_on_chip_where_it_fits(size, is_external):
    assert ("m_axis_store_tdata" in to_verilog(parse_filter("recursive"), size=size)) == is_external


BEHIND_A_WINDOW = "median+recursive:store=external"


def wide_cine(width=96):
    """Wide enough for full rate. The last frames are so low that several are in a core at once."""
    return [speckled(width, height, seed=n) for height in (9, 1) for n in range(5)]


@pytest.mark.parametrize("text", tiered([ON_CHIP, EXTERNAL, BEHIND_A_WINDOW], [BEHIND_A_WINDOW]))
def test_frames_follow_each_other_with_no_gap(text):
    filter, frames = parse_filter(text, speckle=4), wide_cine()
    result = run(filter, frames[:5], gapless=True)
    assert result.passed and result.changed_fraction > 0.3
    assert result.cycles == result.pixels + result.latency_cycles
    for stall in (0, 0.5):
        result = run(filter, [*frames, *cine(count=3)], gapless=True, stall=stall)
        assert result.passed, str(result.failure)


@pytest.mark.parametrize(
    ("text", "lanes"),
    [
        pytest.param("recursive:capacity=3000", 1, marks=pytest.mark.broad),
        pytest.param("recursive:store=external", 1, marks=pytest.mark.broad),
        # The core in which the next test plants its faults.
        pytest.param(BEHIND_A_WINDOW, 1, marks=pytest.mark.broad),
        pytest.param("median+temporal-sigma:store=external+sigma", 2, marks=pytest.mark.slow),
        pytest.param(
            f"detector:carrier=0.2,decimate=3+{BEHIND_A_WINDOW}", 1, marks=pytest.mark.slow
        ),
    ],
)
def test_the_whole_exercise_with_no_gap(text, lanes):
    verify_core(text, lanes=lanes, gapless=True)


@pytest.mark.broad
@pytest.mark.parametrize(
    ("signal", "value"),
    [
        ("recursive_restart_to_restart", "0"),
        ("restarter_is_spoilt", "restarter_resized"),
        ("recursive_store_has_words", "1"),
        ("recursive_store_is_stale", "0"),
    ],
)
def test_a_fault_in_the_overlapping_store_is_caught(signal, value):
    dut = fresh_dut(Design(parse_filter(BEHIND_A_WINDOW), size=Size(48, 48), gapless=True))
    bad, changes = re.subn(
        rf"\b({signal} <= )(?!\d+'[bhd][01];)[^;]+", rf"\g<1>{value}", dut.verilog
    )
    assert changes == 1
    dut = replace(dut, verilog=bad)
    assert Exercise(dut).first_failure(prepare(dut, "native", waves=False))


@pytest.mark.broad
@pytest.mark.parametrize(
    ("text", "gapless", "control"),
    [(ON_CHIP, False, "none"), (EXTERNAL, False, "port"), (BEHIND_A_WINDOW, True, "port")],
)
def test_in_sync_video(text, gapless, control):
    filter, frames = parse_filter(text, speckle=4), wide_cine()[: 5 if control == "none" else None]
    design = Design(filter, size=Size(96, 9), control=control, stream="sync", gapless=gapless)
    result = run(design, frames)
    assert result.passed and result.changed_fraction > 0.3, str(result.failure)
    assert np.array_equal(result.outputs[:5], filter.fixed(np.array(frames[:5])))
    if control != "none":
        assert soak(design, pixels=50_000).failure is None
