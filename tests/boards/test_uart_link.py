"""The real host code against whole board tops in Verilator, through a pseudo-terminal."""

import json
import os
import select
import threading
import tty
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

from helpers import speckled, textured
from unspeckle.boards import run_on_board
from unspeckle.boards.protocol import ESCAPE, ESCAPED_END, ESCAPED_ESCAPE
from unspeckle.golden import InputError, Sigma, SigmaMedian, ToolError, parse_filter
from unspeckle.scripts.simulated_board import simulated_board

pytestmark = pytest.mark.broad

FILTER, BAUD = SigmaMedian(speckle=1), 3_000_000


@pytest.fixture(scope="module")
def port():
    with simulated_board(FILTER, "icebreaker", baud=BAUD) as name:
        yield name


@contextmanager
def tapped(port, *, to_board=None, to_host=None):
    """A port in front of `port`. A fault is (the byte's position, what takes its place)."""
    ours, theirs = os.openpty()
    board = os.open(port, os.O_RDWR | os.O_NOCTTY)
    tty.setraw(theirs)
    tty.setraw(board)
    routes = {ours: [board, 0, to_board], board: [ours, 0, to_host]}
    stop = threading.Event()

    def relay():
        while not stop.is_set():
            for source in select.select(list(routes), [], [], 0.02)[0]:
                sink, passed, fault = routes[source]
                data = os.read(source, 4096)
                routes[source][1] += len(data)
                for at in range(max(fault[0] - passed, 0), len(data)) if fault else ():
                    # Damage to an escape pair shows differently, so wait for a plain byte.
                    if data[at] not in (ESCAPE, ESCAPED_END, ESCAPED_ESCAPE):
                        data = data[:at] + fault[1](data[at]) + data[at + 1 :]
                        routes[source][2] = None
                        break
                os.write(sink, data)

    thread = threading.Thread(target=relay)
    thread.start()
    try:
        yield os.ttyname(theirs)
    finally:
        stop.set()
        thread.join()
        for descriptor in (ours, theirs, board):
            os.close(descriptor)


@pytest.mark.parametrize(("width", "height"), [(1, 1), (3, 40), (70, 30), (1024, 2)])
def test_frames_of_any_size(port, width, height):
    cine = np.stack([speckled(width, height, seed=seed) for seed in range(2)])
    result = run_on_board(SigmaMedian(speckle=4), cine, port, scanlines="rows")
    assert result.passed
    assert np.array_equal(result.output, SigmaMedian(speckle=4).fixed(cine))


@pytest.mark.parametrize(
    ("board", "text"),
    [("ulx3s-25f", "sigma-median:bits=10"), ("ulx3s-85f", "awmf:window=3,bits=6")],
)
def test_ulx3s_and_other_widths(board, text):
    filter = parse_filter(text)
    with simulated_board(filter.with_speckle(1), board, baud=6_250_000) as port:
        # Noise has every byte value, the two that SLIP escapes among them.
        for picture in (speckled(bits=filter.bits), textured("noise", 60, 40, filter.bits, 0)):
            result = run_on_board(filter, picture, port)
            assert result.passed
            assert np.mean(result.output != picture) > 0.3


def lost(byte):
    return b""


def flipped(byte):
    return bytes([byte ^ 4])


@pytest.mark.parametrize(
    ("direction", "at", "fault", "cause"),
    [
        ("to_board", 500, lost, "a byte was lost"),
        ("to_board", 2000, lost, "a byte was lost"),
        ("to_board", 2000, flipped, "bad checksum"),
        ("to_host", 700, lost, "a byte was lost"),
        ("to_host", 700, flipped, "bad checksum"),
        ("to_board", 6, lost, "silent"),
    ],
)
def test_damage_is_an_error_and_the_next_run_is_right(port, direction, at, fault, cause):
    with tapped(port, **{direction: (at, fault)}) as faulty, pytest.raises(ToolError, match=cause):
        run_on_board(SigmaMedian(), speckled(), faulty, timeout=2)
    assert run_on_board(SigmaMedian(), speckled(), port).passed


def test_the_wrong_bitstream_is_named(port):
    for other in (Sigma(), SigmaMedian(bits=10), SigmaMedian(taps=9)):
        with pytest.raises(InputError, match="the board holds sigma-median:speckle=1 at 8 bits"):
            run_on_board(other, speckled(), port)


@pytest.mark.parametrize(
    ("says", "cause"), [(b"", "is silent"), (b"Hello, world\r\n", "another design")]
)
def test_a_port_with_no_such_board(says, cause):
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    threading.Timer(0.1, os.write, (ours, says)).start()
    with pytest.raises(ToolError, match=cause):
        run_on_board(FILTER, speckled(), os.ttyname(theirs), timeout=0.6)


def test_the_command(cli, port):
    np.save("scan.npy", speckled())
    words = ["board", "run", "sigma-median", "scan.npy", "-o", "out.npy", "--json", "--port"]
    assert cli(*words, "no-such-port")[0] == 3
    status, out, _ = cli(*words, port)
    assert (status, json.loads(out)["board_vs_fixed"]) == (0, {"mismatches": 0})
    assert np.array_equal(np.load("out.npy"), SigmaMedian().fixed(speckled().T).T)


def test_a_wrong_picture_is_not_written(cli, port, monkeypatch):
    np.save("scan.npy", speckled())
    monkeypatch.setattr(SigmaMedian, "fixed_frames", lambda self, frames: iter(frames))
    assert cli("board", "run", "sigma-median", "scan.npy", "-o", "out.npy", "--port", port)[0] == 1
    assert not Path("out.npy").exists()


def test_exchange_takes_its_preset_and_narrow_frames_through_the_link():
    built = parse_filter("exchange:size=small,speckle=1")
    with simulated_board(built, "icebreaker", baud=BAUD) as name:
        for picture in (speckled(40, 12), speckled(2, 3)):
            result = run_on_board(
                built.replace(preset="detail", speckle=5), picture, name, baud=BAUD
            )
            assert result.passed and not np.array_equal(result.output, picture)


@pytest.mark.broad
def test_signed_rf_goes_through_the_link_and_a_picture_comes_back():
    filter = parse_filter("detector:bits=12,carrier=0.2+median+recursive:capacity=400")
    cine = np.random.default_rng(0).integers(-500, 500, (2, 61, 5))
    with simulated_board(filter, "icebreaker", baud=BAUD) as name:
        result = run_on_board(filter, cine, name, baud=BAUD)
    assert result.passed and result.output.shape == (2, 16, 5)
