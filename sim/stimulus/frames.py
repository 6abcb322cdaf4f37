"""What is played into a core: runs of beats, each after the register writes that it needs."""

import struct
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...golden.colour import GREY, luma_of, with_luma
from ...golden.filters.base import Filter
from ...golden.frames import Array, Size
from ...rtl.design.registers import RegisterMap, is_table_address
from ..bus import GREY_VIDEO, Bus

# Little-endian 64-bit words: beats, writes, drain, reset cycles, blanking. player.h agrees.
_HEADER = struct.Struct("<5Q")


@dataclass(frozen=True)
class InputFrame:
    """A frame in stream order, the settings to filter it with, and the idle cycles before it."""

    pixels: Array
    filter: Filter
    bypass: bool = False
    blanking: int = 0
    #: A colour frame has a last axis, as `golden.colour` describes.
    pixel: str = GREY
    colour_threshold: int | None = None
    #: It follows a bypassed frame that is not checked, so an average starts afresh.
    restarts: bool = False

    @property
    def size(self) -> Size:
        return Size(self.pixels.shape[1], len(self.pixels))

    @property
    def output_size(self) -> Size:
        return self.filter.output_size(self.size)

    @property
    def setup(self) -> tuple[object, ...]:
        """Equal for two frames just if nothing need be written between them."""
        return self.size, self.filter, self.bypass, self.colour_threshold

    @property
    def luma(self) -> Array:
        return np.ascontiguousarray(luma_of(self.pixels, self.pixel))

    def output_for(self, filtered: Array) -> Array:
        """What must come out, if this is what becomes of its luma."""
        if self.bypass and self.pixel != GREY:
            return self.pixels
        return with_luma(self.pixels, filtered, self.pixel, self.colour_threshold or 0)

    def settings(self, max_width: int) -> dict[int, int]:
        values: dict[str, Any] = {"bypass": self.bypass, "colour_threshold": self.colour_threshold}
        return RegisterMap(self.filter, self.size, max_width=max_width, **values).writes()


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


def transactions(
    input_frames: Iterable[InputFrame],
    initial: dict[int, int] | None,
    max_width: int,
    bus: Bus = GREY_VIDEO,
) -> Iterator[Transaction]:
    """Only what differs from `initial` is written, so a core's own reset values get tested.

    If it is None, nothing is written at all.
    """
    held, previous = dict(initial or {}), None
    for given in input_frames:
        writes = []
        if initial is not None and given.setup != previous:
            writes = [w for w in given.settings(max_width).items() if held.get(w[0]) != w[1]]
            held.update(writes)
        # A table changes at once, so earlier frames must be out first.
        drain = previous is not None and any(is_table_address(address) for address, _ in writes)
        beats = bus.as_input(given.pixels, given.filter.bits)
        yield Transaction(beats, writes, drain, blanking=given.blanking)
        previous = given.setup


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


def load_transactions(path: Path, words: int) -> Iterator[Transaction]:
    with path.open("rb") as file:
        while header := file.read(_HEADER.size):
            beat_count, write_count, drain, reset_cycles, blanking = _HEADER.unpack(header)
            writes = list(struct.iter_unpack("<2I", file.read(8 * write_count)))
            beats = np.frombuffer(file.read(4 * words * beat_count), "<u4").reshape(-1, words)
            yield Transaction(beats, writes, bool(drain), reset_cycles, blanking)
