"""A DVI receiver and its checks, from the DVI 1.0 specification and VESA's timing standard.

It shares nothing with the transmitter, or with its table of modes.
"""

from typing import NamedTuple

import numpy as np

from ..golden.accuracy import FAIL, PASS, Verdict
from ..golden.frames import Array, Size

_BITS, _CLOCK_LANE = 10, 3
#: In the order of sending, by C1 and C0.
_CONTROL = ("0010101011", "1101010100", "0010101010", "1101010101")
#: VESA allows a pixel clock to be so far off.
CLOCK_TOLERANCE = 0.005


class Standard(NamedTuple):
    """Each of `line` and `frame` is its sync, back porch, active part and front porch."""

    pixel_mhz: float
    line: tuple[int, int, int, int]
    frame: tuple[int, int, int, int]
    sync_level: int


#: DMT modes 04h and 09h. Borders are counted with the porches.
VESA = {
    Size(640, 480): Standard(25.175, (96, 48, 640, 16), (2, 33, 480, 10), 0),
    Size(800, 600): Standard(40.0, (128, 88, 800, 40), (4, 23, 600, 1), 1),
}


class LinkError(Exception):
    """No monitor could make anything of the signal."""


class Channel(NamedTuple):
    """For each pixel clock: the word's bits in the order of sending, and what they decode to."""

    bits: Array
    de: Array
    control: Array
    data: Array


def channels_of(lanes: Array) -> list[Channel]:
    """Blue, green and red. `lanes` has a byte for each bit time, with lane n in bit n."""
    clock = (lanes >> _CLOCK_LANE) & 1
    rises = np.flatnonzero(np.diff(clock.astype(np.int8)) > 0)
    if len(rises) < len(lanes) // _BITS - 1 or np.any(np.diff(rises) != _BITS):
        raise LinkError(f"the TMDS clock does not rise once in every {_BITS} bits")
    return [_decoded(_aligned((lanes >> lane) & 1, lane)) for lane in range(_CLOCK_LANE)]


def _aligned(stream: Array, lane: int) -> Array:
    """A receiver finds the words' boundaries by the control words, and not by the clock."""
    count = len(stream) // _BITS - 1
    ways = [stream[at : at + count * _BITS].reshape(count, _BITS) for at in range(_BITS)]
    found = [np.count_nonzero(_controls(way[:20_000]) >= 0) for way in ways]
    if not max(found):
        raise LinkError(f"channel {lane} has no control words")
    return ways[int(np.argmax(found))]


def _controls(bits: Array) -> Array:
    """C1 and C0 of each word, or -1 for data."""
    table = np.full(1 << _BITS, -1, np.int8)
    table[[int(word[::-1], 2) for word in _CONTROL]] = range(len(_CONTROL))
    return table[bits @ (1 << np.arange(_BITS, dtype=np.uint16))]


def _decoded(bits: Array) -> Channel:
    control, coded = _controls(bits), bits[:, :8] ^ bits[:, 9:]
    data = np.hstack([coded[:, :1], coded[:, 1:] ^ coded[:, :-1] ^ (1 - bits[:, 8:9])])
    return Channel(bits, control < 0, control, np.packbits(data, axis=1, bitorder="little")[:, 0])


def frames_of(channels: list[Channel], size: Size) -> tuple[Array, Verdict]:
    """Each whole frame as RGB, and whether every clock of them is as VESA has it."""
    standard, blue = VESA[size], channels[0]
    wanted = _raster(standard)
    in_vsync = ~blue.de & ((blue.control >> 1) == standard.sync_level)
    starts = np.flatnonzero(in_vsync[1:] & ~in_vsync[:-1]) + 1
    whole = [at for at in starts if at + len(wanted) <= len(in_vsync)]
    if not whole:
        raise LinkError("no whole frame follows a vertical sync")
    for at in whole:
        for lane, channel in enumerate(channels):
            due = wanted if lane == 0 else np.minimum(wanted, 0)
            if (wrong := channel.control[at : at + len(due)] != due).any():
                line, clock = divmod(int(wrong.argmax()), sum(standard.line))
                place = f"clock {clock} of line {line} after the vertical sync"
                raise LinkError(f"channel {lane} leaves VESA's timing on {place}")
    if np.any(np.diff(starts) != len(wanted)):
        raise LinkError(f"a frame does not last {len(wanted):,} clocks")
    pixels = np.stack([each.data for each in channels[::-1]], axis=-1)
    frames = [pixels[at : at + len(wanted)][wanted < 0].reshape(*size[::-1], 3) for at in whole]
    detail = f"every clock of {len(whole)} frames has VESA's syncs, porches and polarity"
    return np.stack(frames), Verdict(PASS, detail)


def _raster(standard: Standard) -> Array:
    """Channel 0's `control` for a frame, from the start of its vertical sync."""
    across, down = (np.repeat(range(4), parts) for parts in (standard.line, standard.frame))
    hsync, vsync = ((part == 0) == standard.sync_level for part in (across, down[:, np.newaxis]))
    return np.where((across == 2) & (down[:, np.newaxis] == 2), -1, hsync + 2 * vsync).ravel()


def balance_of(channels: list[Channel]) -> Verdict:
    """Whether each data word has the one of its four forms that the specification asks for."""
    most = 0
    for lane, (bits, de, _, data) in enumerate(channels):
        own = np.where(de, 2 * bits.sum(axis=1, dtype=np.int64) - _BITS, 0)
        total = np.cumsum(own)
        # The count starts afresh after each control word.
        disparity = total - total[np.maximum.accumulate(np.where(de, 0, np.arange(len(de))))]
        before, ones = disparity - own, np.unpackbits(data[:, np.newaxis], axis=1).sum(axis=1)
        uses_xor = (ones < 4) | ((ones == 4) & (data & 1 == 1))
        excess = 2 * (bits[:, :8] ^ bits[:, 9:]).sum(axis=1, dtype=np.int64) - 8
        inverts = np.where(before * excess == 0, ~uses_xor, before * excess > 0)
        is_known = de & (np.arange(len(de)) > de.argmin())
        if (wrong := is_known & ((bits[:, 8] != uses_xor) | (bits[:, 9] != inverts))).any():
            return Verdict(FAIL, f"word {wrong.argmax():,} of channel {lane} has the wrong form")
        most = max(most, int(np.abs(disparity[is_known]).max(initial=0)))
    return Verdict(
        PASS, f"every word has the form that DVI asks for; ones and zeros part by {most} at most"
    )
