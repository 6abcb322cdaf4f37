"""Random faults between good frames, for as long as is asked."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...golden.colour import GREY
from ...golden.filters.average import averages_of, recovers
from ...golden.filters.base import Filter
from ...golden.frames import Array, Size
from ...golden.scans.corners import textured
from ...golden.support.errors import InputError
from ...golden.support.progress import progress
from ...rtl.design import Design
from ...rtl.design.adapters import PACKET, SYNC, VIDEO
from ...rtl.design.registers import is_table_address
from .. import trace
from ..bus import Bus
from ..checks.expected import modelled
from ..dut import Dut, fresh_dut
from ..engines.run import Simulator, idle_limit_for, prepare, simulate
from ..stimulus.colour import coloured
from ..stimulus.frames import InputFrame, Transaction
from .broken_streams import FAULTS, expected_response, with_fault
from .sync import KINDS as SYNC_KINDS
from .sync import soak_sync

_KINDS = (*FAULTS, "none", "reset", "illegal size")
_PACKET_KINDS = ("short packet", "long packet", "none", "reset", "illegal size")
_EPISODES = 150
_SYNC_EPISODE_CYCLES = 1500
_MOST_BEATS, _MOST_LINES = 70, 16
#: Half of all widths, and of all heights, are tiny.
_SIZE_LIMITS = ((6, _MOST_BEATS), (6, _MOST_LINES))


@dataclass(frozen=True)
class Episode:
    """A fault and then a good frame. `expected` bits count only where `mask` is set."""

    kind: str
    transactions: list[Transaction]
    expected: Array
    mask: Array
    errors: int


@dataclass(frozen=True)
class SoakResult:
    """The `cycles` and `episodes` that a soak got through. An episode is a fault and a frame."""

    cycles: int
    episodes: int
    #: The first thing that went wrong.
    failure: str | None


def soak(
    filter: Filter,
    *,
    pixels: int,
    stall: float = 0.2,
    seed: int = 0,
    lanes: int = 1,
    gapless: bool = False,
    stream: str = VIDEO,
    pixel: str = GREY,
) -> SoakResult:
    """Send about `pixels` pixels of broken and good frames through the core, natively.

    Every output mark and every frame_error pulse must follow the policy, every good frame must be
    exact, and the core must never hang. `filter` needs a number for its speckle. The last four
    arguments are as for `to_verilog`. Sync video has no stalls, comes at every timing that is
    allowed, and must be exact again four frames after a fault.
    """
    if not recovers(filter):
        raise InputError(f"{filter} remembers frames, so a broken one spoils the next good one")
    for average in averages_of(filter):
        if (average.capacity or math.inf) < (least := _MOST_BEATS * _MOST_LINES * lanes):
            raise InputError(f"the soak's frames need a capacity of {least}")
    dut = fresh_dut(Design(filter, lanes=lanes, gapless=gapless, stream=stream, pixel=pixel))
    simulator = prepare(dut, "native", waves=False)
    if stream == SYNC:
        count = max(pixels // lanes // _SYNC_EPISODE_CYCLES, len(SYNC_KINDS))
        cycles, failure = soak_sync(simulator, dut, count, seed)
        return SoakResult(cycles, count, failure)
    return soak_dut(simulator, dut, episodes(filter, dut, seed), pixels, stall, seed)


def episodes(filter: Filter, dut: Dut, seed: int, count: int = _EPISODES) -> list[Episode]:
    rng = np.random.default_rng(seed)
    kinds = _PACKET_KINDS if dut.adapters.stream == PACKET else _KINDS
    pool = [_episode(kinds[n % len(kinds)], filter, dut, rng) for n in range(count)]
    if not averages_of(filter):
        return pool
    # Without this, an episode's first frame could be averaged with the one before it.
    return [each if each.kind == "reset" else _after_bypass(each, filter, dut) for each in pool]


def _after_bypass(episode: Episode, filter: Filter, dut: Dut) -> Episode:
    """The same, after a bypassed frame of one pixel."""
    picture = filter.echoes_of(textured("maximum", Size(1, 1), filter.bits))
    given = coloured(InputFrame(picture, filter, bypass=True), dut.adapters)
    opening = Transaction(dut.bus.as_input(given.pixels, filter.bits), _registers(given, dut))
    expected = np.concatenate([exact := _exact([given], dut.bus), episode.expected])
    mask = np.concatenate([np.full(exact.shape, trace.PAYLOAD, np.uint32), episode.mask])
    return Episode(episode.kind, [opening, *episode.transactions], expected, mask, episode.errors)


def _registers(given: InputFrame, dut: Dut) -> list[tuple[int, int]]:
    return [w for w in given.settings(dut.max_width).items() if not is_table_address(w[0])]


def _episode(kind: str, filter: Filter, dut: Dut, rng: np.random.Generator) -> Episode:
    timing, lanes = dut.timing, dut.lanes
    assert timing is not None
    width, height = (int(rng.integers(1, rng.choice(limits))) for limits in _SIZE_LIMITS)
    size = Size(width * lanes - (int(rng.integers(lanes)) if lanes > 1 else 0), height)
    before, pixels = (textured("speckle", size, filter.bits, int(rng.integers(999))) for _ in "12")
    bypass, bus = rng.random() < 0.1, dut.bus
    earlier, given = (
        coloured(InputFrame(filter.echoes_of(frame), filter, bypass), bus.adapters)
        for frame in (before, pixels)
    )
    registers = _registers(given, dut)
    other, good = (bus.as_input(each.pixels, filter.bits) for each in (earlier, given))
    exact = _exact([given], bus)
    mask = np.full(exact.shape, trace.PAYLOAD, np.uint32)

    if kind == "reset":
        partial = other[: rng.integers(1, len(good) + 1)]
        restart = Transaction(good, registers, reset_cycles=int(rng.integers(1, 4)))
        # Draining first keeps the reset from cutting into the episode before.
        return Episode(kind, [Transaction(partial, registers, drain=True), restart], exact, mask, 0)
    if kind == "illegal size":
        illegal = [(0, 0), (1, 0), (0, dut.max_width + 1), (0, 0xFFFF)][rng.integers(4)]
        transactions = [
            Transaction(other, [*registers, illegal]),
            Transaction(good, registers, drain=True),
        ]
        return Episode(kind, transactions, exact, mask, len(good))

    if bus.adapters.stream == PACKET:
        return _packet_episode(kind, earlier, given, registers, bus, rng)

    runs = [good] if kind == "none" else [with_fault(other, Size(width, height), kind, rng), good]
    if timing.gapless:
        # A good frame's end is still in the line memory when the broken one comes in.
        runs.insert(0, good)
        blankings = rng.integers(-width, (timing.lines + 1) * width + 9, len(runs)).clip(0)
        transactions = [
            Transaction(run, [] if index else registers, blanking=int(blankings[index]))
            for index, run in enumerate(runs)
        ]
    else:
        transactions = [Transaction(np.concatenate(runs), registers)]

    flush_lines = 0 if timing.gapless else timing.lines
    reading = expected_response(
        np.concatenate(runs), Size(width, height), flush_lines, filter.decimation
    )
    is_whole = not reading.errors or np.array_equal(runs[0][-len(other) :], other)
    if averages_of(filter) and len(runs) > 1 and is_whole:
        # The fault left its frame whole, so both frames are averaged.
        return _episode(kind, filter, dut, rng)
    expected = reading.marks[:, np.newaxis].repeat(bus.samples, axis=1)
    mask = np.full(expected.shape, trace.USER | trace.LAST, np.uint32)
    for place in [slice(-len(exact), None), slice(len(exact))][: 1 + timing.gapless]:
        expected[place], mask[place] = exact, trace.PAYLOAD
    return Episode(kind, transactions, expected, mask, reading.errors)


def _exact(input_frames: list[InputFrame], bus: Bus) -> Array:
    outputs = zip(input_frames, modelled(input_frames, fixed=True), strict=True)
    return np.concatenate([bus.marked(given.output_for(luma)) for given, luma in outputs])


def _packet_episode(
    kind: str,
    faulty: InputFrame,
    given: InputFrame,
    registers: list[tuple[int, int]],
    bus: Bus,
    rng: np.random.Generator,
) -> Episode:
    """Every packet gives a whole frame: of its beats and then zeros, or of its first beats."""
    beats, good = (bus.as_input(each.pixels, each.filter.bits) for each in (faulty, given))
    lengths = {"short packet": (1, len(good) + 1), "long packet": (len(good), 2 * len(good) + 3)}
    length = int(rng.integers(*lengths[kind])) if kind in lengths else len(good)
    packet = np.resize(beats & trace.DATA, (length, bus.samples))
    packet[-1] |= trace.LAST

    seen = beats & trace.DATA
    seen[length:] = 0
    width, height = given.size
    filled = replace(faulty, pixels=bus.as_frame(seen, height, width).astype(faulty.pixels.dtype))
    runs = [[filled, given]] if length == len(good) else [[filled], [given]]
    expected = np.concatenate([_exact(run, bus) for run in runs])
    mask = np.full(expected.shape, trace.PAYLOAD, np.uint32)
    transactions = [Transaction(packet, registers), Transaction(good, [])]
    return Episode(kind, transactions, expected, mask, abs(length - len(good)))


def soak_dut(
    simulator: Simulator, dut: Dut, pool: list[Episode], pixels: int, stall: float, seed: int
) -> SoakResult:
    """Play the whole pool, and then random picks from it."""
    mean = np.mean(
        [sum(len(transaction.beats) for transaction in episode.transactions) for episode in pool]
    )
    picks = np.random.default_rng(seed).integers(len(pool), size=int(pixels / dut.lanes / mean))
    order = [*pool, *(pool[pick] for pick in picks[len(pool) :])]

    def script() -> Iterator[Transaction]:
        # The next writes must not reach a good frame that has yet to start.
        for episode, earlier in zip(order, [None, *order], strict=False):
            first, *rest = episode.transactions
            unsettled = earlier is not None and earlier.kind in FAULTS
            yield replace(first, drain=first.drain or unsettled)
            yield from rest

    scoreboard = _Scoreboard(order, dut.bus.words)
    idle_limit = idle_limit_for(dut, _MOST_BEATS * dut.lanes, stall)
    idle_limit += round(4 * _MOST_BEATS * _MOST_LINES / (1 - stall)) * dut.has_external_store
    with (
        simulate(simulator, script(), stall=stall, seed=seed, idle_limit=idle_limit) as chunks,
        progress("soaking", len(order), "episode") as advance,
    ):
        for rows in chunks:
            done = scoreboard.done
            if failure := scoreboard.feed(rows):
                return SoakResult(scoreboard.cycles, scoreboard.done, failure)
            advance(scoreboard.done - done)
    return SoakResult(scoreboard.cycles, scoreboard.done, scoreboard.finish())


class _Scoreboard:
    def __init__(self, order: list[Episode], words: int) -> None:
        self._order = order
        self.cycles = self.done = self._errors = 0
        self._previous = np.zeros((1, words), np.uint32)
        #: Output not yet compared, split at each reset.
        self._runs: deque[Array] = deque([np.zeros((0, words), np.uint32)])

    def feed(self, rows: Array) -> str | None:
        before = np.concatenate([self._previous, rows[:-1]])
        if (broken := trace.handshake_breaks(rows, before)).any():
            return f"a handshake rule was broken on cycle {self.cycles + broken.argmax()}"
        self.cycles, self._previous = self.cycles + len(rows), rows[-1:]
        self._errors += int(np.count_nonzero(rows[:, 0] & trace.FRAME_ERROR))
        resets = np.flatnonzero(before[:, 0] & ~rows[:, 0] & trace.RUNNING)
        delivered = trace.OUTPUT | trace.RUNNING
        parts = np.split(rows, resets)
        first, *rest = (part[(part[:, 0] & delivered) == delivered] for part in parts)
        self._runs[-1] = np.concatenate([self._runs[-1], first])
        self._runs.extend(rest)
        return self._compare()

    def _compare(self) -> str | None:
        runs = self._runs
        while self.done < len(self._order):
            episode = self._order[self.done]
            count, skip = len(episode.expected), int(episode.kind == "reset")
            # What came before a reset is lost, but cannot be more than a frame.
            if skip and len(runs[0]) > count:
                return self._failure("too much output")
            if len(runs) <= skip or len(output := runs[skip]) < count:
                return self._failure("too little output") if len(runs) > skip + 1 else None
            if (wrong := ((output[:count] ^ episode.expected) & episode.mask) != 0).any():
                return self._failure(f"output beat {wrong.any(axis=1).argmax()} is wrong")
            if skip:
                runs.popleft()
            runs[0], self.done = output[count:], self.done + 1
        return "there was surplus output at the end" if len(runs[0]) else None

    def finish(self) -> str | None:
        if self.done < len(self._order):
            return self._failure("the core hung")
        if self._errors != (due := sum(episode.errors for episode in self._order)):
            return f"frame_error pulsed {self._errors} times, not {due}"
        return None

    def _failure(self, what: str) -> str:
        return f"episode {self.done} ({self._order[self.done].kind}): {what}"
