"""Lanes, borders and gapless frames together, in Verilator and in Icarus."""

from itertools import combinations, product
from typing import NamedTuple

import numpy as np
import pytest
from scipy.ndimage import median_filter

from helpers import ROOT, passes_in_icarus, speckled, textured, tiered
from unspeckle.golden import InputError, Size, parse_filter
from unspeckle.golden.borders import BORDER_MODES
from unspeckle.golden.catalogue.plugins import plugged_in
from unspeckle.rtl import to_verilog
from unspeckle.rtl.design.target import LANE_COUNTS
from unspeckle.sim import cosimulate, soak, verify_core

#: The smallest window on which all four borders differ.
MEDIAN = "median:window=5,{}"
#: Each border comes before the slow tier. Eight lanes take long to build.
MEDIAN_TIERS = dict.fromkeys(
    [(4, "mirror"), (1, "reflect"), (2, "constant"), (2, "nearest")],
    pytest.mark.broad,
)
#: Every kernel. Most have a smaller window than their own, to build sooner.
KERNELS = (
    "median:{}",
    "sigma-median:{}",
    "sigma:reuse=true,taps=11,{}",
    "weighted-median:{}",
    "hybrid-median:{}",
    "awmf:window=5x3,{}",
    "variable-median:window=5,{}",
    "dw-mtm:window=5x3,{}",
    "lee:window=7x3,{}",
    "frost:window=3,{}",
    "median:window=3x5,{0}+sigma:taps=5,{0}+median:{0}",
    "exchange:size=small+median:{}",
)


class Case(NamedTuple):
    kernel: str
    lanes: int
    border: str
    gapless: bool
    bits: int

    @property
    def filter(self):
        return with_border(self.kernel, self.border, self.bits)

    @property
    def options(self):
        return {"lanes": self.lanes, "gapless": self.gapless}

    def __str__(self):
        return f"{self.filter} {self.bits}-bit x{self.lanes}" + " gapless" * self.gapless


def with_border(text, border, bits=8):
    keys = f"border={border}" + ",fill=21" * (border == "constant")
    return parse_filter(text.format(keys), bits=bits, speckle=4 * 2.0 ** (bits - 8))


def all_pairs(*factors):
    """Few cases, among which any two values of different factors meet."""

    def pairs(case):
        return set(combinations(enumerate(case), 2))

    candidates, cases = list(product(*factors)), []
    missing = set().union(*map(pairs, candidates))
    while missing:
        cases.append(max(candidates, key=lambda case: len(pairs(case) & missing)))
        missing -= pairs(cases[-1])
    return [Case(*case) for case in cases]


CASES = all_pairs(KERNELS, LANE_COUNTS, BORDER_MODES, (False, True), (8, 5, 10))
#: One for each kernel but the chains, at the lane counts by turns.
SOME = [
    next(case for case in CASES if case[:2] == (kernel, LANE_COUNTS[(index + 1) % 3]))
    for index, kernel in enumerate(KERNELS)
    if "+" not in kernel
]


@pytest.mark.parametrize(
    ("lanes", "border"),
    [
        pytest.param(*case, marks=MEDIAN_TIERS.get(case, pytest.mark.slow))
        for case in product(LANE_COUNTS, BORDER_MODES)
    ],
)
class TestTheMedianInEveryMode:
    @pytest.fixture
    def gapless(self, lanes, border):
        return (LANE_COUNTS.index(lanes) + BORDER_MODES.index(border)) % 2 == 0

    def test_equals_scipy(self, lanes, border, gapless):
        widths = sorted({1, 2, 3, lanes - 1, lanes, lanes + 1, 2 * lanes + 1, 45} - {0})
        sizes = product(widths, (1, 2, 3, 9))
        frames = [textured("noise", *size, 8, seed) for size in sizes for seed in (0, 1)]
        expected = [median_filter(frame, 5, mode=border, cval=21) for frame in frames]
        options = {"engine": "native", "lanes": lanes, "gapless": gapless}
        for stall in (0, 0.4):
            result = cosimulate(with_border(MEDIAN, border), frames, stall=stall, **options)
            assert result.passed, str(result.failure)
            assert all(map(np.array_equal, result.outputs, expected))
            assert result.pixels == result.rtl_vs_fixed.pixels == sum(map(np.size, frames))

    def test_passes_in_icarus(self, tmp_path, lanes, border, gapless):
        passes_in_icarus(tmp_path, with_border(MEDIAN, border), lanes=lanes, gapless=gapless)


@pytest.mark.parametrize(
    "case",
    [
        pytest.param(case, marks=pytest.mark.broad if case in SOME else pytest.mark.slow)
        for case in CASES
    ],
    ids=str,
)
class TestEveryPairOfChoices:
    def test_passes_the_exercise(self, case):
        verify_core(case.filter, **case.options)

    @pytest.mark.slow
    def test_passes_in_icarus(self, tmp_path, case):
        passes_in_icarus(tmp_path, case.filter, **case.options)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "lanes", "gapless"),
    [
        ("awmf", 4, False),
        ("lee", 4, False),
        ("exchange", 4, True),
        ("median+steered:depth=across+median", 1, True),
        ("median+exchange:size=small", 1, True),
        ("median:window=9,border=mirror", 2, True),
        ("median:window=5x7,border=reflect", 4, False),
        ("sigma:taps=31,bits=16,border=reflect", 8, False),
    ],
)
def test_cores_at_full_size(text, lanes, gapless):
    verify_core(text, lanes=lanes, gapless=gapless)


@pytest.mark.broad
@pytest.mark.parametrize(("example", "text"), [("own_filter", "maximum:{}"), ("blend", "blend:{}")])
def test_a_plug_in_needs_no_change(example, text):
    with plugged_in([ROOT / f"examples/{example}.py"]):
        verify_core(with_border(text, "constant"), lanes=4, gapless=True)


@pytest.mark.parametrize(
    ("lanes", "gapless"), tiered([(4, True), (8, False), (1, True)], [(4, True)])
)
@pytest.mark.parametrize(("stall", "seed"), [(0, 1), (0.7, 2)])
def test_the_soak(lanes, gapless, stall, seed):
    options = {"stall": stall, "seed": seed, "lanes": lanes, "gapless": gapless}
    assert soak(with_border("median:{}", "mirror"), pixels=200_000, **options).failure is None


@pytest.mark.slow
@pytest.mark.parametrize(("lanes", "gapless"), [(8, False), (1, True), (4, True)])
def test_a_hundred_million_cycles(lanes, gapless):
    filter, cycles, seed = parse_filter("sigma-median+median", speckle=1), 0, 0
    while cycles < 100_000_000:
        result = soak(
            filter, pixels=10_000_000, seed=(seed := seed + 1), lanes=lanes, gapless=gapless
        )
        assert result.failure is None
        cycles += result.cycles


def test_frames_take_just_their_own_beats():
    cine, filter = (
        [speckled(45, 6, seed=seed) for seed in range(5)],
        with_border("median:{}", "mirror"),
    )
    result = cosimulate(filter, cine, engine="native", lanes=4, gapless=True)
    assert result.passed and result.latency_cycles == 12 + result.timing.cycles
    assert result.cycles == 5 * 6 * 12 + result.latency_cycles


@pytest.mark.broad
@pytest.mark.parametrize(
    ("control", "engine", "bits"), [("axi-lite", "cocotb", 13), ("none", "native", 8)]
)
def test_other_controls_and_engines(tmp_path, control, engine, bits):
    filter, options = parse_filter("median", bits=bits), {"lanes": 8, "gapless": True}
    cine = [speckled(21, 5, bits, seed) for seed in range(3)]
    for stall in (0, 0.4):
        assert cosimulate(
            filter, cine, engine=engine, control=control, stall=stall, **options
        ).passed
    passes_in_icarus(tmp_path, filter, size=Size(21, 5), control=control, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"lanes": 2}, "one pixel per clock; drop --lanes"), ({"gapless": True}, "drop --gapless")],
)
def test_a_component_that_has_not_declared_them_is_refused(options, message):
    with plugged_in([ROOT / "examples/peak_hold.py"]), pytest.raises(InputError, match=message):
        to_verilog(parse_filter("median+peak-hold"), **options)


@pytest.mark.parametrize("lanes", [0, 3, 16, True, "4"])
def test_other_lane_counts_are_refused(lanes):
    with pytest.raises(InputError, match="1, 2, 4 or 8"):
        to_verilog(parse_filter("median"), lanes=lanes)
