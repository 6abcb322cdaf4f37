"""A fault in an AXI4-Stream, the good frames round it, and what must come out."""

from dataclasses import dataclass, replace

import numpy as np

from ...golden.filters.average import averages_of
from ...golden.filters.base import Filter
from ...golden.frames import Array, Size
from ...golden.scans.corners import textured
from ...rtl.design.adapters import PACKET
from ...rtl.design.registers import is_table_address
from .. import trace
from ..bus import Bus
from ..checks.expected import modelled
from ..dut import Dut
from ..stimulus.colour import coloured
from ..stimulus.frames import InputFrame, Transaction
from .broken_streams import FAULTS, expected_response, with_fault

_KINDS = (*FAULTS, "none", "reset", "illegal size")
_PACKET_KINDS = ("short packet", "long packet", "none", "reset", "illegal size")
_EPISODES = 150
MOST_BEATS, MOST_LINES = 70, 16
#: Half of all widths, and of all heights, are tiny.
_SIZE_LIMITS = ((6, MOST_BEATS), (6, MOST_LINES))


@dataclass(frozen=True)
class Episode:
    """A fault and then a good frame. `expected` bits count only where `mask` is set."""

    kind: str
    transactions: list[Transaction]
    expected: Array
    mask: Array
    errors: int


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
    if timing.pause and rng.random() < 0.5:
        # Or else an external store might meet none but slowed frames.
        width = min(width + timing.shortest_line - 1, dut.max_width // lanes)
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

    broken = [] if kind == "none" else [with_fault(other, Size(width, height), kind, rng)]
    runs, closing = [*broken, good], exact
    if averages_of(filter):
        # One more frame shows that the average goes on from the good one.
        runs, closing = [*runs, other], _exact([given, earlier], bus)
    if timing.gapless:
        if broken or not averages_of(filter):
            # A good frame's end is still in the line memory when the broken one comes in.
            runs.insert(0, good)
        blankings = rng.integers(-width, (timing.lines + 1) * width + 9, len(runs)).clip(0)
        transactions = [
            Transaction(run, [] if index else registers, blanking=int(blankings[index]))
            for index, run in enumerate(runs)
        ]
    else:
        # The next episode's writes wait for the last transaction to start.
        together = len(broken) + 1
        transactions = [Transaction(np.concatenate(runs[:together]), registers)]
        transactions += [Transaction(run, []) for run in runs[together:]]

    flush_lines = 0 if timing.gapless else timing.lines
    reading = expected_response(
        np.concatenate(runs), Size(width, height), flush_lines, filter.decimation
    )
    is_whole = any(
        not reading.errors or np.array_equal(run[-len(other) :], other) for run in broken
    )
    if averages_of(filter) and is_whole:
        # The fault left its frame whole, so both frames are averaged.
        return _episode(kind, filter, dut, rng)
    expected = reading.marks[:, np.newaxis].repeat(bus.samples, axis=1)
    if filter.back_end:
        # Each frame that was let in gives a whole picture, however broken it was.
        expected = np.tile(exact, (int(np.count_nonzero(reading.marks & trace.USER)), 1))
    mask = np.full(expected.shape, trace.USER | trace.LAST, np.uint32)
    expected[-len(closing) :], mask[-len(closing) :] = closing, trace.PAYLOAD
    if timing.gapless:
        expected[: len(exact)], mask[: len(exact)] = exact, trace.PAYLOAD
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
    packet = np.resize(beats & trace.DATA, (length, bus.words))
    packet[-1] |= trace.LAST

    is_sent = np.arange(len(beats))[:, np.newaxis].repeat(bus.samples, axis=1) < length
    width, height = given.size
    filled = replace(faulty, pixels=faulty.pixels * bus.as_frame(is_sent, height, width))
    runs = [[filled, given]] if length == len(good) else [[filled], [given]]
    expected = np.concatenate([_exact(run, bus) for run in runs])
    mask = np.full(expected.shape, trace.PAYLOAD, np.uint32)
    transactions = [Transaction(packet, registers), Transaction(good, [])]
    return Episode(kind, transactions, expected, mask, abs(length - len(good)))
