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

# Little-endian 64-bit words: beats, writes, drain, reset cycles. harness.cpp agrees.
_HEADER = struct.Struct("<4Q")


@dataclass(frozen=True)
class InputFrame:
    """A frame in stream order, and the settings to filter it with."""

    pixels: Array
    filter: Filter
    bypass: bool = False

    def settings(self, max_width: int) -> dict[int, int]:
        size = Size.of(self.pixels)
        return RegisterMap(self.filter, size, max_width=max_width, bypass=self.bypass).writes()


@dataclass(frozen=True)
class Transaction:
    """Writes, then beats: payloads laid out as in a trace.

    The writes are made as soon as the transaction before has started, so they test that a running
    frame ignores them. With `drain` they wait until the core is still. With `reset_cycles` they
    wait for the last beat before them, and then for a reset of that length.
    """

    beats: Array
    writes: Sequence[tuple[int, int]]
    drain: bool = False
    reset_cycles: int = 0


def marked(pixels: Array) -> Array:
    """A frame as payloads, with tuser and tlast."""
    beats = pixels.astype(np.uint32, order="C")
    beats[0, 0] |= trace.USER
    beats[:, -1] |= trace.LAST
    return beats.ravel()


def transactions(
    input_frames: Iterable[InputFrame], initial: dict[int, int] | None, max_width: int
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
        yield Transaction(marked(given.pixels), writes, drain)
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
                )
            )
            file.write(np.array(transaction.writes, "<u4").tobytes())
            file.write(np.ascontiguousarray(transaction.beats, "<u4").data)


def load_transactions(path: Path) -> Iterator[Transaction]:
    with path.open("rb") as file:
        while header := file.read(_HEADER.size):
            beats, count, drain, reset_cycles = _HEADER.unpack(header)
            writes = list(struct.iter_unpack("<2I", file.read(8 * count)))
            yield Transaction(
                np.frombuffer(file.read(4 * beats), "<u4"), writes, bool(drain), reset_cycles
            )
