"""What is played into a core: frames, each after the register writes that it needs."""

import struct
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..golden.filters.base import Filter
from ..golden.frames import Array, Size
from ..rtl.registers import RegisterMap, is_table_address

# Little-endian 64-bit words: width, height, writes, outputs to wait for. harness.cpp agrees.
_HEADER = struct.Struct("<4Q")


@dataclass(frozen=True)
class Shot:
    """A frame in stream order, and the settings to filter it with."""

    pixels: Array
    filter: Filter
    bypass: bool = False


@dataclass(frozen=True)
class Cue:
    """A frame with its writes.

    The writes are made as early as is legal: once the frame before has started, and `after`
    pixels have come out. So they test that a running frame ignores them.
    """

    pixels: Array
    writes: Sequence[tuple[int, int]]
    after: int


def cues(shots: Iterable[Shot], initial: dict[int, int], max_width: int) -> list[Cue]:
    """Only what differs from `initial` is written, so a core's own reset values get tested."""
    held, sent, result = dict(initial), 0, []
    previous = None
    for shot in shots:
        writes = []
        if (setup := (shot.filter, Size.of(shot.pixels), shot.bypass)) != previous:
            wanted = RegisterMap(shot.filter, setup[1], max_width=max_width, bypass=shot.bypass)
            writes = [pair for pair in wanted.writes().items() if held.get(pair[0]) != pair[1]]
            held.update(writes)
        # A table changes at once, so earlier frames must be out first.
        waits = any(is_table_address(address) for address, _ in writes)
        result.append(Cue(shot.pixels, writes, sent if waits else 0))
        sent, previous = sent + shot.pixels.size, setup
    return result


def save_cues(path: Path, script: Iterable[Cue]) -> None:
    with path.open("wb") as file:
        for cue in script:
            file.write(_HEADER.pack(*Size.of(cue.pixels), len(cue.writes), cue.after))
            file.write(np.array(cue.writes, "<u4").tobytes())
            file.write(np.ascontiguousarray(cue.pixels, "<u2").data)


def load_cues(path: Path) -> Iterator[Cue]:
    with path.open("rb") as file:
        while header := file.read(_HEADER.size):
            width, height, count, after = _HEADER.unpack(header)
            writes = list(struct.iter_unpack("<2I", file.read(8 * count)))
            pixels = np.frombuffer(file.read(2 * width * height), "<u2").reshape(height, width)
            yield Cue(pixels, writes, after)
