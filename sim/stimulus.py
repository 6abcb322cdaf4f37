"""What is played into a core: runs of beats, each after the register writes that it needs."""

import struct
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..golden.filters.base import Filter
from ..golden.frames import Array, Size
from ..rtl.interface.registers import RegisterMap, is_table_address
from . import trace

# Little-endian 64-bit words: beats, writes, drain, reset cycles, blanking. harness.cpp agrees.
_HEADER = struct.Struct("<5Q")


@dataclass(frozen=True)
class InputFrame:
    """A frame in stream order, the settings to filter it with, and the idle cycles before it."""

    pixels: Array
    filter: Filter
    bypass: bool = False
    blanking: int = 0

    def settings(self, max_width: int) -> dict[int, int]:
        size = Size.of(self.pixels)
        return RegisterMap(self.filter, size, max_width=max_width, bypass=self.bypass).writes()


@dataclass(frozen=True)
class Transaction:
    """Writes, then beats: payloads laid out as in a trace.

    The writes are made as soon as the transaction before has started, so they test that a running
    frame ignores them. With `drain` they wait until the core is still. With `reset_cycles` they
    wait for the last beat before them, and then for a reset of that length. The first beat
    comes no sooner than `blanking` cycles after the one before it.
    """

    beats: Array
    writes: Sequence[tuple[int, int]]
    drain: bool = False
    reset_cycles: int = 0
    blanking: int = 0


def in_beats(pixels: Array, lanes: int) -> Array:
    """A frame as (lines, beats, lanes), with zeros in the spare lanes."""
    spare = -pixels.shape[1] % lanes
    whole = np.pad(pixels, [(0, 0), (0, spare)]) if spare else pixels
    return whole.reshape(len(pixels), -1, lanes)


def marked(pixels: Array, lanes: int = 1) -> Array:
    """A frame as it must come out: a row of payloads for each beat, with tuser and tlast."""
    beats = in_beats(pixels, lanes).astype(np.uint32, order="C")
    beats[0, 0] |= trace.USER
    beats[:, -1] |= trace.LAST
    return beats.reshape(-1, lanes)


def as_input(pixels: Array, lanes: int, bits: int) -> Array:
    """As `marked`, with noise in the spare lanes, which a core must ignore."""
    if spare := -pixels.shape[1] % lanes:
        noise = np.random.default_rng(0).integers(1 << bits, size=(len(pixels), spare))
        pixels = np.hstack([pixels, noise.astype(pixels.dtype)])
    return marked(pixels, lanes)


def transactions(
    input_frames: Iterable[InputFrame],
    initial: dict[int, int] | None,
    max_width: int,
    lanes: int = 1,
) -> Iterator[Transaction]:
    """Only what differs from `initial` is written, so a core's own reset values get tested.

    If it is None, nothing is written at all.
    """
    held, previous = dict(initial or {}), None
    for given in input_frames:
        writes = []
        setup = (given.filter, given.pixels.shape, given.bypass)
        if initial is not None and setup != previous:
            writes = [w for w in given.settings(max_width).items() if held.get(w[0]) != w[1]]
            held.update(writes)
        # A table changes at once, so earlier frames must be out first.
        drain = previous is not None and any(is_table_address(address) for address, _ in writes)
        beats = as_input(given.pixels, lanes, given.filter.bits)
        yield Transaction(beats, writes, drain, blanking=given.blanking)
        previous = setup


def save_transactions(path: Path, script: Iterable[Transaction]) -> None:
    with path.open("wb") as file:
        for transaction in script:
            file.write(
                _HEADER.pack(
                    len(transaction.beats),
                    len(transaction.writes),
                    transaction.drain,
                    transaction.reset_cycles,
                    transaction.blanking,
                )
            )
            file.write(np.array(transaction.writes, "<u4").tobytes())
            file.write(np.ascontiguousarray(transaction.beats, "<u4").data)


def load_transactions(path: Path, lanes: int) -> Iterator[Transaction]:
    with path.open("rb") as file:
        while header := file.read(_HEADER.size):
            beat_count, write_count, drain, reset_cycles, blanking = _HEADER.unpack(header)
            writes = list(struct.iter_unpack("<2I", file.read(8 * write_count)))
            beats = np.frombuffer(file.read(4 * lanes * beat_count), "<u4").reshape(-1, lanes)
            yield Transaction(beats, writes, bool(drain), reset_cycles, blanking)
