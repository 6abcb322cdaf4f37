"""The hardware of exchange, beyond the tests that every core gets."""

import re
from dataclasses import replace

import numpy as np
import pytest

from helpers import real_scan, run_block, speckled, tiered
from unspeckle.golden import Exchange, Size
from unspeckle.golden.arithmetic.flux import Pass, flux
from unspeckle.rtl import Design
from unspeckle.rtl.export.generate import export
from unspeckle.rtl.export.manifest import Manifest
from unspeckle.rtl.stages.exchange.flux import PairLogic
from unspeckle.sim import cosimulate, verify_core
from unspeckle.sim.cosim import check
from unspeckle.sim.dut import fresh_dut
from unspeckle.sim.engines.run import prepare
from unspeckle.sim.stimulus.frames import InputFrame

SMALL = Exchange(size="small", speckle=4)


@pytest.mark.parametrize("lean", [False, True])
@pytest.mark.parametrize(("rise", "fall"), [(1, 1), (1, 4), (3, 1), (2, 3)])
def test_a_pair_equals_the_model_on_every_difference(rise, fall, lean):
    step, bits, threshold = Pass(1, 0, rise, fall), 7, 9
    pairs = np.array([(new, old) for old in (0, 127) for new in range(128)], np.int32)

    def build(pipe, new, old, paired):
        word = pipe.signal("u", step.threshold_bits(bits))
        pair = PairLogic(pipe, step, word, lean=lean)
        pipe.m.d.comb += word.eq(threshold)
        moved = pair.flux(new, old, paired)
        return pipe.join("both", [pair.lost(new, moved), pair.gained(old, moved)])

    moved = flux(pairs[:, 0] - pairs[:, 1], step, threshold)
    expected = (pairs[:, 0] - moved) | ((pairs[:, 1] + moved) << bits)
    assert run_block(build, [bits, bits, 1], [(*pair, 1) for pair in pairs]) == expected.tolist()


@pytest.mark.parametrize("size", tiered(["small", "large"], quick=(), slow=["large"]))
def test_frames_round_the_shortest_line_and_smaller_than_any_offset(size):
    filter = Exchange(size=size, speckle=4)
    shortest = fresh_dut(Design(filter)).timing.shortest_line
    widths = (1, 2, 11, 12, 13, shortest - 1, shortest, shortest + 1, 1, 60)
    pictures = [speckled(width, height, seed=width) for height in (1, 11, 14) for width in widths]
    for stall in (0, 0.3):
        result = cosimulate(filter, pictures, engine="native", stall=stall)
        assert result.passed and result.changed_fraction > 0.8, result.failure


@pytest.mark.broad
def test_the_small_core_gets_the_whole_exercise_and_a_real_scan():
    verify_core(SMALL)
    assert cosimulate(SMALL, real_scan("carotid_env.raw"), engine="native").passed


@pytest.mark.broad
def test_without_the_pacer_a_narrow_frame_is_wrong():
    good = fresh_dut(Design(SMALL))
    verilog, changes = re.subn(r"(else pacer_go <= )[^;]+", r"\g<1>1", good.verilog)
    bad = replace(good, verilog=verilog)
    simulator, shortest = prepare(bad, "native", waves=False), good.timing.shortest_line
    faults = [
        check(simulator, bad, [InputFrame(speckled(width, 20), SMALL)]).fault
        for width in (shortest, shortest - 1)
    ]
    assert changes == 1 and faults[0] is None and faults[1].kind == "value"


def test_an_export_states_its_shortest_line():
    made = export(Design(SMALL, size=Size(50, 35), max_width=100))
    shortest = made.manifest.timing.shortest_line
    assert shortest > 1 and Manifest.of(made.verilog) == made.manifest
    assert f"under {shortest} pixels a line" in made.verilog
