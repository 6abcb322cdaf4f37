import re
from dataclasses import replace

import numpy as np
import pytest

from helpers import CORES, SMALL_CONVERTER, tiered, unless_large
from unspeckle.golden import FILTERS, Size, parse_filter
from unspeckle.rtl import Design
from unspeckle.sim import soak
from unspeckle.sim.bus import Bus
from unspeckle.sim.dut import fresh_dut
from unspeckle.sim.engines.run import prepare
from unspeckle.sim.soaking.broken_streams import FAULTS, expected_response, with_fault
from unspeckle.sim.soaking.episodes import episodes
from unspeckle.sim.soaking.video import soak_dut
from unspeckle.sim.trace import LAST, USER

MARKS = {".": 0, "L": LAST, "U": USER, "B": USER | LAST}
GOOD = "U.L..L"


@pytest.mark.parametrize(
    ("given", "expected", "errors"),
    [
        (GOOD, GOOD, 0),
        ("UL..L" + GOOD, "UL..L" + GOOD, 1),
        ("U...L..L" + GOOD, GOOD + GOOD, 3),
        ("U.L." + GOOD, "U.L.L" + GOOD, 1),
        ("U.L" + GOOD, "U.L" + GOOD, 1),
        (".L..L" + GOOD, GOOD, 5),
        (GOOD + "..L" + GOOD, GOOD + GOOD, 3),
    ],
    ids=[
        "good",
        "early tlast",
        "late tlast",
        "cut in a line",
        "cut after one",
        "no tuser",
        "late tuser",
    ],
)
def test_the_policy_by_hand(given, expected, errors):
    reading = expected_response(np.array([[MARKS[c]] for c in given]), Size(3, 2), 0)
    assert (reading.marks.tolist(), reading.errors) == ([MARKS[c] for c in expected], errors)


@pytest.mark.parametrize("fault", FAULTS)
def test_every_fault_breaks_the_stream(fault):
    good, rng = Bus().marked(np.zeros((8, 20), np.uint8)), np.random.default_rng(0)
    beats = np.concatenate([with_fault(good, Size(20, 8), fault, rng), good])
    assert expected_response(beats, Size(20, 8), 1).errors > 0


@pytest.mark.parametrize(
    "text",
    [
        *unless_large(CORES),
        *tiered(["median:bits=5,window=3x5+sigma+awmf:window=3+sigma:taps=5"], []),
    ],
)
@pytest.mark.parametrize(("stall", "seed"), [(0, 1), (0.7, 2)])
def test_cores_follow_the_policy_and_recover(text, stall, seed):
    assert (
        soak(parse_filter(text, speckle=1), pixels=50_000, stall=stall, seed=seed).failure is None
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", FILTERS)
def test_a_hundred_million_cycles(name):
    text = SMALL_CONVERTER if name == "scan-convert" else name
    filter, cycles, seed = parse_filter(text, speckle=1), 0, 0
    # Most cycles of these two go in flushing, so their batches need far fewer pixels.
    pixels = 200_000 if name in ("exchange", "steered") else 10_000_000
    while cycles < 100_000_000:
        result = soak(filter, pixels=pixels, seed=(seed := seed + 1))
        assert result.failure is None
        cycles += result.cycles


@pytest.mark.parametrize(
    ("pattern", "replacement", "symptom"),
    [
        (r"assign frame_error = \w+", "assign frame_error = 0", "frame_error pulsed 0 times"),
        (r"else framer_held <= [^;]+", "else framer_held <= 0", "is wrong"),
        (r"(else framer_line_state <= )\w+", r"\1framer_next_line_state & 2'd2", "is wrong"),
        (r"if \(reset\) credits_in_flight <= \S+;", "if (0) ;", "hung|too little"),
    ],
    ids=["silent", "loses the early tuser", "keeps the surplus", "not reset"],
)
def test_the_soak_catches_planted_faults(pattern, replacement, symptom):
    filter = parse_filter("sigma-median:speckle=1")
    good = fresh_dut(Design(filter))
    verilog, changes = re.subn(pattern, replacement, good.verilog)
    bad = replace(good, verilog=verilog)
    result = soak_dut(
        prepare(bad, "native", waves=False), bad, episodes(filter, bad, 0), 50_000, 0.3, 0
    )
    assert changes == 1
    assert re.search(symptom, result.failure)
