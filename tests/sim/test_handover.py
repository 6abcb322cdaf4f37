"""The cocotb engine, where its opening ends and the player takes over."""

from dataclasses import replace

import numpy as np
import pytest

from helpers import speckled
from unspeckle.golden import ToolError, parse_filter
from unspeckle.rtl import Design
from unspeckle.sim import trace
from unspeckle.sim.cosim import check
from unspeckle.sim.dut import fresh_dut
from unspeckle.sim.engines.run import prepare, simulate
from unspeckle.sim.stimulus.frames import InputFrame, transactions

FILTER = parse_filter("sigma-median", speckle=4)


def frames(width):
    """Their sizes and tables differ, so that the opening may end in a write, a drain or a frame."""
    return [
        InputFrame(speckled(width + n, 16, seed=n), FILTER.scale_speckle(1 + n % 2))
        for n in range(6)
    ]


@pytest.mark.parametrize("control", ["port", pytest.param("axi-lite", marks=pytest.mark.broad)])
def test_no_cycle_is_lost_or_repeated(control):
    dut = fresh_dut(Design(FILTER, control=control))
    simulator = prepare(dut, "cocotb", waves=False)
    for seed, (width, stall) in enumerate([(42, 0), (64, 0), (42, 0.5)]):
        checker = check(simulator, dut, frames(width), stall=stall, seed=seed)
        assert checker.fault is None and checker.received > 4000


@pytest.mark.slow
@pytest.mark.parametrize("control", ["port", "axi-lite"])
def test_at_many_places(control):
    dut = fresh_dut(Design(FILTER, control=control))
    simulator = prepare(dut, "cocotb", waves=False)
    for seed in range(24):
        stall = (0, 0.3, 0.7)[seed % 3]
        assert check(simulator, dut, frames(24 + 2 * seed), stall=stall, seed=seed).fault is None


def test_the_player_does_not_hide_a_cocotb_that_failed():
    dut = fresh_dut(Design(FILTER))
    simulator = prepare(dut, "cocotb", waves=False)
    broken = simulator.environment | {"COCOTB_TEST_MODULES": "no_such_bench"}
    with pytest.raises(ToolError, match="cocotb simulator failed"):
        check(replace(simulator, environment=broken), dut, frames(9))


@pytest.mark.broad
def test_the_player_takes_over_for_what_the_bus_model_cannot_send():
    """Each run comes to a reset, a line with no end or blanking well within its opening."""
    dut = fresh_dut(Design(FILTER))
    simulator = prepare(dut, "cocotb", waves=False)
    good, *_ = transactions([InputFrame(speckled(9, 5), FILTER)], dut.initial, dut.max_width)
    for second in (
        replace(good, reset_cycles=3),
        replace(good, beats=good.beats[:-2], writes=[]),
        replace(good, blanking=99, writes=[]),
    ):
        with simulate(simulator, [good, second], stall=0, seed=0, idle_limit=200) as chunks:
            words = np.concatenate(list(chunks))[trace.RESET_CYCLES + 1 :, 0]
        taken = np.flatnonzero(words & trace.INPUT == trace.INPUT)
        assert len(taken) == len(good.beats) + len(second.beats)
        assert np.count_nonzero(~words & trace.RUNNING) == second.reset_cycles
        assert taken[len(good.beats)] - taken[len(good.beats) - 1] > second.blanking
        # A short last line that was given a tlast would be an error.
        assert not (words & trace.FRAME_ERROR).any()
