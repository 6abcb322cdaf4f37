"""Whole parallel board tops in Verilator, driven at their pins."""

import subprocess
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from helpers import speckled
from unspeckle.boards import BOARDS
from unspeckle.boards.tops.top import STAND_INS, TOP, board_top
from unspeckle.golden import InputError, SigmaMedian, Size, parse_filter
from unspeckle.rtl import Design
from unspeckle.rtl.export.generate import export
from unspeckle.sim.engines.build import Main, build_program

pytestmark = pytest.mark.broad

SIZE, FILTER = Size(40, 30), SigmaMedian(speckle=4)
FRAME = speckled(*SIZE)
LINE, START, BUTTON, CLOCK = (1 << bit for bit in range(16, 20))
OVERRUN = BUTTON


@cache
def built(board, filter, gapless=False):
    core = export(Design(filter, size=SIZE, family=BOARDS[board].family, gapless=gapless))
    top = board_top(core, BOARDS[board], "parallel", 25, 0)
    main = Main(Path(__file__).with_name("parallel_player.cpp"))
    return build_program(
        {"top.v": top.verilog, "stand_ins.v": STAND_INS.read_text()}, TOP, main
    ), top.blanking


def idle(clocks, level=0):
    return np.full(clocks, level | 0xAA, np.uint32)


def sent(frame, frame_blanking, line_blanking=0):
    words = np.pad(frame.astype(np.uint32), [(0, 0), (0, line_blanking)], constant_values=0x55)
    words[:, 0] |= LINE
    words[0, 0] |= START
    return np.concatenate([words.ravel(), idle(frame_blanking)])


def play(board, parts, filter=FILTER, gapless=False):
    words = np.concatenate([idle(50), *parts, idle(400)])
    words ^= np.uint32(0 if board == "ulx3s-25f" else BUTTON)  # The others are active low.
    program = built(board, filter, gapless)[0]
    seen = np.frombuffer(subprocess.check_output(program, input=words.tobytes()), np.uint32)
    assert np.all(seen & CLOCK)
    lines = [seen[at : at + SIZE.width] for at in np.flatnonzero(seen & LINE)]
    starts = [number for number, line in enumerate(lines) if line[0] & START]
    frames = [np.array(lines[at : at + SIZE.height]) & 0xFFFF for at in starts]
    return frames, seen & OVERRUN != 0


def press():
    """It bounces at both ends."""
    bounce = [idle(300, BUTTON), idle(200)] * 3
    return np.concatenate([*bounce, idle(170_000, BUTTON), *bounce, idle(120_000)])


@pytest.mark.parametrize(
    "board", ["icebreaker", "ulx3s-25f", pytest.param("tang-nano-9k", marks=pytest.mark.slow)]
)
class TestEachFamily:
    @pytest.mark.parametrize("line_blanking", [0, 1, 13])
    def test_frames_with_the_stated_blanking(self, board, line_blanking):
        pictures = [speckled(*SIZE, seed=seed) for seed in range(3)]
        parts = [sent(each, built(board, FILTER)[1], line_blanking) for each in pictures]
        # It joins in mid-frame, which is no fault.
        frames, overrun = play(board, [parts[0][500:], *parts])
        assert np.array_equal(frames, FILTER.fixed(np.stack(pictures)))
        assert not overrun.any()

    def test_overrun_is_flagged_until_the_button_is_pressed(self, board):
        parts = [sent(FRAME, 20), sent(FRAME, 200), sent(FRAME, 200)]
        frames, overrun = play(board, [*parts, press()])
        assert np.array_equal(frames, [FILTER.fixed(FRAME)] * 2)
        assert (overrun[1000], overrun[4000], overrun[-1]) == (False, True, False)


@pytest.mark.parametrize("line_blanking", [0, 1, 13])
def test_exchange_keeps_each_line_together_though_its_pipeline_is_longer_than_one(line_blanking):
    filter = parse_filter("exchange:size=small,speckle=4")
    parts = [sent(FRAME, built("icebreaker", filter)[1], line_blanking)] * 2
    frames, overrun = play("icebreaker", parts, filter)
    assert np.array_equal(frames, [filter.fixed(FRAME)] * 2) and not overrun.any()


def test_a_gapless_core_loses_no_frame_however_short_the_blanking():
    pictures = np.stack([speckled(*SIZE, seed=seed) for seed in range(60)])
    parts = [sent(picture, blanking) for blanking, picture in enumerate(pictures)]
    frames, overrun = play("icebreaker", parts, gapless=True)
    assert np.array_equal(frames, FILTER.fixed(pictures)) and not overrun.any()
    assert len(play("icebreaker", parts)[0]) < 45


def test_a_size_that_the_core_would_slow_is_refused():
    core = export(Design(parse_filter("exchange:size=small,speckle=4"), size=Size(4, 30)))
    with pytest.raises(InputError, match="cannot pause"):
        board_top(core, BOARDS["ulx3s-25f"], "parallel", 36, 0)


def test_a_short_line_is_flagged():
    assert play("icebreaker", [np.delete(sent(FRAME, 200), 700)])[1][-1]


@pytest.mark.parametrize(
    ("filter", "heavy", "light"),
    [
        (FILTER, FILTER.replace(c=3), FILTER.replace(c=1)),
        tuple(parse_filter(f"awmf:window=3,speckle={speckle}") for speckle in (4, 9, 1)),
    ],
    ids=["table", "gain"],
)
def test_the_button_steps_through_the_levels(filter, heavy, light):
    blanking = built("ulx3s-25f", filter)[1]
    # The level changes during the first frame after a press.
    frames, overrun = play("ulx3s-25f", [press(), *[sent(FRAME, blanking)] * 2] * 4, filter)
    expected = [heavy.fixed(FRAME), FRAME, light.fixed(FRAME), filter.fixed(FRAME)]
    assert np.array_equal(frames[1::2], expected)
    assert len({each.tobytes() for each in expected}) == 4
    assert not overrun.any()


def test_too_few_pins():
    with pytest.raises(InputError, match="8 bits at most"):
        board_top(export(Design(FILTER.replace(bits=10))), BOARDS["icebreaker"], "parallel", 36, 0)
