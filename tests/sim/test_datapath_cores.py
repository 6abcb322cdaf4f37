"""The kernels that datapaths give."""

from dataclasses import dataclass

import numpy as np
import pytest
from amaranth import Cat

from helpers import ROOT, assert_lints, speckled, tiered
from random_datapaths import Scrambled
from unspeckle.golden import Block, DatapathStage, InputError, Size, parse_filter
from unspeckle.golden.catalogue.plugins import plugged_in
from unspeckle.golden.filters.datapath_stage import graph
from unspeckle.rtl import Core, Design, block_for, generate
from unspeckle.rtl.blocks.families.portable import Primitives
from unspeckle.rtl.datapath.schedule import ready_cycles
from unspeckle.sim import cosimulate, verify_core


@pytest.mark.parametrize(
    ("seed", "bits", "family", "lanes"),
    tiered(
        [
            (0, 8, "portable", 1),
            (1, 4, "portable", 2),
            (2, 16, "ecp5", 1),
            (3, 8, "ice40", 1),
            (4, 11, "portable", 1),
        ],
        quick=[(0, 8, "portable", 1)],
        slow=[(3, 8, "ice40", 1), (4, 11, "portable", 1)],
    ),
)
def test_random_arithmetic(tmp_path, seed, bits, family, lanes):
    stage, rng = (
        Scrambled(seed=seed, bits=bits, count=70 if seed else 30),
        np.random.default_rng(seed),
    )
    frames = [rng.integers(1 << bits, size=(30, 41)), rng.choice([0, (1 << bits) - 1], (20, 9))]
    design = Design(stage, "top", family=family, lanes=lanes)
    result = cosimulate(design, frames, engine="native")
    assert result.passed and result.changed_fraction > 0.8, str(result.failure)
    if family == "portable":
        generate(design, tmp_path)
        assert_lints(tmp_path)


@pytest.mark.broad
@pytest.mark.parametrize("lanes", [1, pytest.param(4, marks=pytest.mark.slow)])
def test_the_bilateral_example(lanes):
    with plugged_in([ROOT / "examples/bilateral.py"]):
        verify_core("bilateral", lanes=lanes)


@dataclass(frozen=True)
class Mirrored(Block):
    bits: int

    def limits(self, word):
        return 0, (1 << self.bits) - 1, 0

    def model(self, size, words):
        return sum(((words >> n) & 1) << (self.bits - 1 - n) for n in range(self.bits))


@dataclass(frozen=True)
class Unbuilt(Block):
    def limits(self, word):
        return 0, 99, 0

    def model(self, size, words):
        return words


@block_for(Mirrored)
def mirrored(pipe, block, word):
    return pipe.register("mirrored", lambda value: Cat(reversed(value)), word)


def stage_with(block):
    class WithBlock(DatapathStage):
        name, summary, footprint, keeps_flat_areas = "with-block", "a test's", Size(3, 1), False

        def reference_strip(self, strip):
            return self.fixed_strip(strip.astype(int))

        def datapath(self, window, settings):
            return block(window.max()).maximum(window.centre)

    return WithBlock()


@pytest.mark.broad
def test_a_hand_written_block():
    result = cosimulate(stage_with(Mirrored(8)), speckled(), engine="native")
    assert result.passed and result.changed_fraction > 0.3


def test_a_block_needs_hardware_and_true_limits():
    with pytest.raises(InputError, match="block_for"):
        Core(stage_with(Unbuilt()))
    with pytest.raises(InputError, match="claimed to be within 0 and 99"):
        stage_with(Unbuilt()).fixed(speckled())


def test_a_window_that_is_needed_late_waits_as_a_column():
    """Nine columns of `frost`'s ring sums would take thousands of flip-flops more."""
    waits = ready_cycles(graph(parse_filter("frost")), Primitives, 1)
    assert len([cycle for cycle in waits.values() if cycle > 30]) == 5
    assert len(set(waits.values())) <= 2
