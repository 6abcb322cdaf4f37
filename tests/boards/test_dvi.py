"""The TMDS encoder against the receiver, and the receiver against planted faults."""

import numpy as np
import pytest
from amaranth.sim import Simulator

from unspeckle.boards.catalogue import BOARDS
from unspeckle.boards.monitor.modes import MODES
from unspeckle.boards.tops.clocking import nearest_pll
from unspeckle.boards.tops.dvi.tmds import SERIAL_RATIO, Encoder
from unspeckle.golden import Size
from unspeckle.scripts.simulated_monitor import sighting_of
from unspeckle.sim import dvi


def encoded(symbols):
    """The encoder's word for each byte, or for each control value c that is given as -1 - c."""
    encoder, words = Encoder(), []

    async def bench(ctx):
        for symbol in [*symbols, -1]:
            ctx.set(encoder.de, symbol >= 0)
            ctx.set(encoder.data if symbol >= 0 else encoder.control, max(symbol, -1 - symbol))
            await ctx.tick()
            words.append(ctx.get(encoder.word))

    simulator = Simulator(encoder)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return np.array(words[1:])


def on_the_wire(*channels):
    words = np.array([*channels, np.full(len(channels[0]), 0b11111)], np.uint16)
    bits = (words[..., np.newaxis] >> np.arange(10, dtype=np.uint16)) & 1
    return sum(bits[lane].astype(np.uint8) << lane for lane in range(4)).ravel()[3:]


def test_every_byte_comes_back_at_every_disparity_and_keeps_the_balance():
    rng = np.random.default_rng(0)
    symbols = [*[-1, -2, -3, -4] * 200, *rng.integers(256, size=9000).tolist()]
    words = encoded([*symbols, -1, -1])
    # The example words of the specification's encoder, from a balanced line.
    assert encoded([-1, 0x00, -1, 0xFF, -1, -2, -3, -4])[[1, 3, 4, 5, 6, 7]].tolist() == [
        *(0b0100000000, 0b1000000000),
        *(0b1101010100, 0b0010101011, 0b0101010100, 0b1010101011),
    ]
    channels = dvi.channels_of(on_the_wire(words, words, words))
    decoded = np.where(channels[0].de, channels[0].data, -1 - channels[0].control.astype(int))
    assert decoded[: len(symbols) - 1].tolist() == symbols[1:]
    assert dvi.balance_of(channels).status == "pass"
    assert np.abs(np.cumsum(2 * channels[0].bits[799:-1].sum(axis=1, dtype=int) - 10)).max() == 8


@pytest.fixture(scope="module")
def link():
    """The words of a little over a frame of 640x480, each of whose rows is one ramp."""
    row, tokens = [x % 256 for x in range(640)], encoded([-1, -2, -3, -4])
    active = encoded([-1, *row])[1:]
    hsync, vsync = (np.arange(800) >= 96), (np.arange(525) >= 2)[:, np.newaxis]
    channels = [tokens[hsync + 2 * vsync], *[np.full((525, 800), tokens[0])] * 2]
    for each in channels:
        each[35:515, 144:784] = active
    return np.array([np.vstack([e[-3:], e, e[:2]]) for e in channels]), np.tile(row, (480, 1))


def shorter_porch(words):
    words[0, 100, 96] = words[0, 100, 95]


def wrong_polarity(words):
    words[0, 3:5], words[0, 5:7] = words[0, 5:7].copy(), words[0, 3:5].copy()


def inverted_the_other_way(words):
    words[1, 200, 300] ^= 0b1011111111


def another_pixel(words):
    words[2, 200, 783] = encoded([-1, 0b00010000])[1]


@pytest.mark.parametrize(
    ("plant", "fails"),
    [
        (None, None),
        (shorter_porch, "timing"),
        (wrong_polarity, "timing"),
        (inverted_the_other_way, "balance"),
        (another_pixel, "picture"),
    ],
)
def test_a_planted_fault_is_caught(link, plant, fails):
    words, picture = link[0].copy(), link[1]
    if plant:
        plant(words)
    seen = sighting_of(on_the_wire(*words.reshape(3, -1)), picture, 25)
    assert seen.verdicts[fails].failed if plant else seen.passed


def test_a_dead_clock_lane_is_caught(link):
    lanes = on_the_wire(*link[0][:, :9].reshape(3, -1)) & 0b111
    assert "TMDS clock" in sighting_of(lanes, link[1], 25).verdicts["timing"].detail


@pytest.mark.parametrize(("name", "off"), [("640x480", -0.007), ("800x600", 0)])
def test_the_pll_makes_each_modes_clocks(name, off):
    mode = MODES[name]
    pll = nearest_pll(BOARDS["ulx3s-25f"], SERIAL_RATIO * mode.pixel_mhz)
    assert pll.mhz == SERIAL_RATIO * mode.pixel_mhz and SERIAL_RATIO * pll.post <= 128
    assert pll.detector_mhz >= 10 and 400 <= pll.vco_mhz <= 800
    standard = dvi.VESA[Size.parse(name)]
    assert mode.pixel_mhz / standard.pixel_mhz - 1 == pytest.approx(off, abs=1e-4)
    assert (mode.line.total, mode.frame.total) == (sum(standard.line), sum(standard.frame))
