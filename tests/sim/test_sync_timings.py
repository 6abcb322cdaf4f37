"""A sync core locks, and locks again after a fault, at every timing that the manual allows."""

from functools import cache

import numpy as np
import pytest

from unspeckle.golden import Size, parse_filter
from unspeckle.rtl import Design
from unspeckle.sim.dut import fresh_dut
from unspeckle.sim.engines.run import prepare
from unspeckle.sim.soaking.sync import SyncEpisode, play, soak_sync
from unspeckle.sim.soaking.sync_timings import EXTREMES, VideoTiming, at_extreme, drawn

broad, slow = pytest.mark.broad, pytest.mark.slow


@cache
def core(text="sigma-median", gapless=False, control="port", size=None, lanes=1):
    options = {
        "lanes": lanes,
        "gapless": gapless,
        "stream": "sync",
        "control": control,
        "size": size,
    }
    dut = fresh_dut(Design(parse_filter(text, speckle=4), **options))
    return prepare(dut, "native", waves=False), dut


@pytest.mark.parametrize("kind", ["short line", "wrong size"])
@pytest.mark.parametrize(
    ("gapless", "gap", "blank_lines"),
    [(False, 16, 10), pytest.param(True, 9, 0, marks=broad), pytest.param(True, 1, 0, marks=broad)],
)
def test_vsync_may_come_just_before_the_frame(gapless, gap, blank_lines, kind):
    blanking = blank_lines * (24 + gap) + gap
    episodes = [
        SyncEpisode(VideoTiming(Size(24, 7), gap, blank_lines, (0, 1), (rise, rise + 1)), kind)
        for rise in range(max(blanking - 9, 0), blanking)
    ]
    assert play(*core(gapless=gapless), episodes)[1] is None


@pytest.mark.parametrize(
    "gapless", [pytest.param(False, marks=broad), pytest.param(True, marks=slow)]
)
@pytest.mark.parametrize("extreme", EXTREMES)
def test_the_widest_the_slowest_and_the_tallest(extreme, gapless):
    simulator, dut = core(gapless=gapless)
    least = VideoTiming(Size(2, 2), 1 if gapless else 3, int(not gapless), (0, 1), (0, 1))
    episode = SyncEpisode(at_extreme(least, extreme, dut), "short line")
    assert play(simulator, dut, [episode])[1] is None


@pytest.mark.parametrize(
    ("options", "count"),
    [
        pytest.param(("sigma-median", True), 150, marks=broad),
        pytest.param(("median:window=3x1",), 900, marks=slow),
        pytest.param(("median:window=3x1", True), 900, marks=slow),
        pytest.param(("median:window=3x7", True), 6000, marks=slow),
        pytest.param(("median:window=3x5", False, "axi-lite", None, 2), 900, marks=slow),
        pytest.param(("sigma+median", True, "axi-lite", None, 2), 900, marks=slow),
        pytest.param(("median:window=3x5", False, "none", Size(9, 4)), 900, marks=slow),
        pytest.param(("median:window=3x5", True, "none", Size(9, 4)), 900, marks=slow),
        # Its lines must keep in step with its memories, and here no write can bring that about.
        pytest.param(("exchange:size=small", True, "none", Size(40, 30)), 90, marks=slow),
    ],
    ids=str,
)
def test_the_soak(options, count):
    assert soak_sync(*core(*options), count, 0)[1] is None


def test_the_soak_goes_to_each_limit():
    dut, rng = core()[1], np.random.default_rng(0)
    videos = [drawn(dut, rng) for _ in range(300)]
    assert any((each.gap, each.blank_lines, each.size.height) == (3, 1, 1) for each in videos)
    assert min(each.size.width for each in videos) == 1
    assert {each.blanking - each.vsync_edges[0] for each in videos} >= set(range(1, 9))
    assert {each.vsync_edges[0] for each in videos} >= set(range(8))
    assert {len(each.vsync_edges) for each in videos} == {1, 2}
