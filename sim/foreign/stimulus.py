"""Frames as the lines of a stimulus file, one for each cycle that is not held up."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np

from ...golden.frames import Array
from ..framing import Pair
from . import names
from .connections import ADDRESS_AT, DRIVEN, FIELD_BITS, FIELDS, FLAGS_AT
from .wiring import Wiring

#: A sync is a pulse of either polarity. A camera's hsync is instead high for the whole line.
HIGH, LOW, LEVEL = "a high pulse", "a low pulse", "high for each line"
#: Long enough to flush a pipeline that has no reset, and for an inner reset to end.
_RESET_CYCLES, _SETTLING_CYCLES = 64, 32
#: The cycles after a line and the lines after a frame, for sync video.
SYNC_BLANKING = 64, 24
_LEAST_SYNC_BLANKING = 3, 3


@dataclass(frozen=True)
class Convention:
    """How the marks and syncs are driven, which their names seldom say."""

    hsync: str = HIGH
    vsync: str = HIGH
    last_ends_frame: bool = False
    flips_reset: bool = False

    def in_words(self, wiring: Wiring) -> list[str]:
        ends = "frame" if self.last_ends_frame else "line"
        said = {"in_hsync": self.hsync, "in_vsync": self.vsync, "in_last": f"the end of a {ends}"}
        return [f"{wiring.roles[role][0]} is {said[role]}" for role in said if role in wiring.roles]


def conventions(wiring: Wiring, *, is_packet: bool) -> list[Convention]:
    """Those that the design may have, the likeliest first."""

    def pulses(role: str) -> list[str]:
        if not (port := wiring.port(role)):
            return [HIGH]
        is_camera = wiring.job(role) == names.FRAME or wiring.job("in_hsync") == names.LINE
        return [LOW, HIGH] if is_camera or names.says_active_low(port) else [HIGH, LOW]

    hsyncs = [LEVEL] * wiring.has_pixel_enable
    hsyncs += pulses("in_hsync") if wiring.job("in_hsync") != names.LINE else []
    lasts = [wiring.job(role) for role in ("in_last", "out_last") if role in wiring.roles]
    if is_packet or names.FRAME_END in lasts:
        ends = [True]
    else:
        ends = [False, True] if lasts and "in_first" not in wiring.roles else [False]
    return [Convention(*each) for each in product(hsyncs, pulses("in_vsync"), ends)]


@dataclass(frozen=True)
class Stimulus:
    """All that is played into a design.

    Attributes:
        blanking: Idle cycles after each line, and idle lines after each frame.
        writes: The word for each address of an export's settings port.
    """

    frames: Array
    wiring: Wiring
    convention: Convention
    blanking: Pair | None
    stall: float
    seed: int
    writes: Mapping[int, int]

    def but(self, **changes: object) -> "Stimulus":
        return replace(self, **changes)  # type: ignore[arg-type]

    @property
    def gaps(self) -> Pair:
        if not self.wiring.is_sync:
            return self.blanking or (0, 0)
        cycles, lines = map(max, self.blanking or SYNC_BLANKING, _LEAST_SYNC_BLANKING)
        return cycles, lines

    def write(self, path: Path, head: list[int]) -> None:
        """`head` has the numbers that the bench reads first."""
        with path.open("wb") as file:
            file.write(" ".join(map(str, head)).encode() + b"\n")
            for words in self._cycles():
                file.write(_as_lines(words ^ self._idle))

    @property
    def _idle(self) -> np.uint64:
        """The cycles are made with every flag active high, and these are then inverted."""
        own = self.convention
        inverted = {"in_hsync": own.hsync == LOW, "in_vsync": own.vsync == LOW}
        inverted |= {names.RESET: own.flips_reset, names.RESET_N: not own.flips_reset}
        return _flags(*(name for name, is_low in inverted.items() if is_low))

    def _cycles(self) -> Iterator[Array]:
        yield np.full(_RESET_CYCLES, _flags(names.RESET, names.RESET_N, "is_resetting"))
        writes = [(address << ADDRESS_AT) | word for address, word in self.writes.items()]
        yield np.array(writes, np.uint64) | _flags("cfg_write")
        yield np.zeros(_SETTLING_CYCLES, np.uint64)
        rng, sync = np.random.default_rng(self.seed), self.wiring.is_sync
        for frame in self.frames:
            words, is_pixel = self._raster(frame)
            yield _with_gaps(words, is_pixel, self.stall, rng)
        if sync:
            # The last frame ends as the others do, with a pulse of vsync.
            yield self._raster(self.frames[0][:0])[0]

    def _raster(self, frame: Array) -> tuple[Array, Array]:
        (height, width), (cycles, lines) = frame.shape, self.gaps
        top, left = (-(-lines // 3) + 1, cycles * 3 // 4) if self.wiring.is_sync else (0, 0)
        words = np.zeros((height + lines, width + cycles), np.uint64)
        pixels = words[top : top + height, left : left + width]
        pixels[:] = frame.astype(np.int64).astype(np.uint32) | _flags("in_valid")
        pixels[:1, 0] |= _flags("in_first")
        pixels[-1 if self.convention.last_ends_frame else 0 :, -1] |= _flags("in_last")
        is_pixel = (words & _flags("in_valid")).ravel() > 0
        if self.wiring.is_sync:
            words[top // 4 : max(top // 2, 1)] |= _flags("in_vsync")
            is_level = self.convention.hsync == LEVEL
            (pixels if is_level else words[:, : max(left // 2, 1)])[:] |= _flags("in_hsync")
        return words.ravel(), is_pixel


def _flags(*set_flags: str) -> np.uint64:
    return np.uint64(sum(1 << (FLAGS_AT + DRIVEN.index(name)) for name in set_flags))


def _with_gaps(words: Array, is_pixel: Array, stall: float, rng: np.random.Generator) -> Array:
    """A gap has the syncs of the pixel after it, and noise for its data."""
    if not stall:
        return words
    repeats = np.where(is_pixel, rng.geometric(1 - stall, len(words)), 1)
    spread = np.repeat(words, repeats)
    is_gap = np.ones(len(spread), bool)
    is_gap[np.cumsum(repeats) - 1] = False
    noise = rng.integers(1 << FIELD_BITS, size=np.count_nonzero(is_gap), dtype=np.uint64)
    spread[is_gap] = spread[is_gap] & _flags("in_hsync", "in_vsync") | noise
    return spread


def _as_lines(words: Array) -> bytes:
    """In decimal, which both languages read."""
    fields = words.astype(">u8").view(">u2").reshape(-1, FIELDS, 1)
    text = np.full((len(words), FIELDS, 6), ord(" "), np.uint8)
    text[..., :5] = fields // np.array([10_000, 1000, 100, 10, 1], np.uint16) % 10 + ord("0")
    text[:, -1, -1] = ord("\n")
    return text.tobytes()
