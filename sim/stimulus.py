"""What is played into a core: runs of beats, each after the register writes that it needs."""

import struct
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..golden.filters.base import Filter
from ..golden.frames import Array, Size
from ..rtl.registers import RegisterMap, is_table_address
from . import trace

# Little-endian 64-bit words: beats, writes, drain, reset cycles. harness.cpp agrees.
_HEADER = struct.Struct("<4Q")


@dataclass(frozen=True)
class Shot:
    """A frame in stream order, and the settings to filter it with."""

    pixels: Array
    filter: Filter
    bypass: bool = False

    def settings(self, max_width: int) -> dict[int, int]:
        size = Size.of(self.pixels)
        return RegisterMap(self.filter, size, max_width=max_width, bypass=self.bypass).writes()


@dataclass(frozen=True)
class Cue:
    """Writes, then beats: payloads laid out as in a trace.

    The writes are made as soon as the cue before has started, so they test that a running frame
    ignores them. With `drain` they wait until the core is still. With `reset_cycles` they wait
    for the last beat before them, and then for a reset of that length.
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


def cues(shots: Iterable[Shot], initial: dict[int, int], max_width: int) -> Iterator[Cue]:
    """Only what differs from `initial` is written, so a core's own reset values get tested."""
    held, previous = dict(initial), None
    for shot in shots:
        writes = []
        if (setup := (shot.filter, shot.pixels.shape, shot.bypass)) != previous:
            writes = [w for w in shot.settings(max_width).items() if held.get(w[0]) != w[1]]
            held.update(writes)
        # A table changes at once, so earlier frames must be out first.
        drain = previous is not None and any(is_table_address(address) for address, _ in writes)
        yield Cue(marked(shot.pixels), writes, drain)
        previous = setup


def save_cues(path: Path, script: Iterable[Cue]) -> None:
    with path.open("wb") as file:
        for cue in script:
            file.write(_HEADER.pack(len(cue.beats), len(cue.writes), cue.drain, cue.reset_cycles))
            file.write(np.array(cue.writes, "<u4").tobytes())
            file.write(np.ascontiguousarray(cue.beats, "<u4").data)


def load_cues(path: Path) -> Iterator[Cue]:
    with path.open("rb") as file:
        while header := file.read(_HEADER.size):
            beats, count, drain, reset_cycles = _HEADER.unpack(header)
            writes = list(struct.iter_unpack("<2I", file.read(8 * count)))
            yield Cue(np.frombuffer(file.read(4 * beats), "<u4"), writes, bool(drain), reset_cycles)
