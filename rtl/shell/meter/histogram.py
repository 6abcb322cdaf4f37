"""The histogram of a frame's levels, and the search for their median."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import enum, wiring
from amaranth.lib.wiring import In, Out

from ....golden.meter import LEVELS, ROUNDS, TRIM_LEVELS
from ...blocks.families import primitives_of
from ...blocks.pipeline import Pipeline, Timed

_COUNT_BITS = 24


class Phase(enum.Enum, shape=2):  # type: ignore[call-arg]
    CLEARING = 0
    GATHERING = 1
    COUNTING = 2
    HALVING = 3


class Histogram(wiring.Component):
    """Gathers levels until `frame_end`, and then works out the frame's `Reading`.

    Each round of the search sweeps a span of levels twice: to count their blocks, and to find the
    middle one. The first span is everything, and each later one lies round the median before. Its
    latency is under 600 cycles, and it ignores levels that come in that time.

    Ports:
        level, is_tissue: A block. They come at least 4 cycles apart.
        frame_end: High for one cycle, at least 4 after the frame's last block.
        reading: As `Reading.word`.
    """

    level: In(range(LEVELS))  # type: ignore[valid-type]
    is_tissue: In(1)  # type: ignore[valid-type]
    frame_end: In(1)  # type: ignore[valid-type]
    reading: Out(32)  # type: ignore[valid-type]

    def __init__(self, family: str) -> None:
        self._family = family
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        phase = Signal(Phase, init=Phase.CLEARING)
        gathering = phase == Phase.GATHERING
        # A sweep visits `at` while `sweeping`, up to `high`.
        at, low, high = (
            Signal(range(LEVELS)),
            Signal(range(LEVELS)),
            Signal(range(LEVELS), init=LEVELS - 1),
        )
        sweeping = Signal(init=1)
        with m.If(sweeping):
            m.d.sync += [at.eq(at + 1), sweeping.eq(at != high)]

        with Pipeline(m, primitives_of(self._family)) as pipe:
            ram = pipe.ram("counts", _COUNT_BITS, LEVELS)
            address = Timed(Mux(gathering, self.level, at), "address", 0)
            count = pipe.read("count", ram, address)
            adds = Timed(self.is_tissue & gathering, "adds", 0, control=True)
            visits = Timed(sweeping, "visits", 0, control=True)
            updated = pipe.register("updated", lambda n, more: Mux(more, n + 1, 0), count, adds)
            clears = pipe.at(visits, updated.cycle) & (phase == Phase.CLEARING)
            m.d.comb += [
                ram.write_address.eq(pipe.at(address, updated.cycle)),
                ram.write_data.eq(updated.value),
                ram.write_enable.eq(pipe.at(adds, updated.cycle) | clears),
            ]

            # Counting adds each level's blocks. Halving takes them off twice, until it passes zero.
            def signed_change(blocks: Value) -> Value:
                return Mux(phase == Phase.HALVING, -blocks.shift_left(1), blocks)

            change = pipe.register("change", signed_change, pipe.delayed(count))
            visited, was_visited, leaves, has_left = (
                pipe.at(visits, change.cycle + later) for later in range(4)
            )
            counted_level, sweep_done = pipe.at(address, change.cycle + 1), has_left & ~leaves

        balance = Signal(_COUNT_BITS + 2)
        with m.If(visited):
            m.d.sync += balance.eq(balance + change.value)
        median, found = Signal(range(LEVELS)), Signal()
        with m.If(was_visited & ~found):
            m.d.sync += [median.eq(counted_level), found.eq(balance[-1])]

        blocks, rounds = Signal(_COUNT_BITS), Signal(range(ROUNDS + 1))
        with m.If(adds.value):
            m.d.sync += blocks.eq(blocks + 1)

        def sweep(next_phase: Any, first: Any, last: Any) -> None:
            m.d.sync += [phase.eq(next_phase), at.eq(first), low.eq(first), high.eq(last)]
            m.d.sync += [sweeping.eq(1), found.eq(0)]

        with m.If(gathering & self.frame_end):
            m.d.sync += [balance.eq(blocks), rounds.eq(0)]
            with m.If(blocks.any()):
                sweep(Phase.HALVING, 0, LEVELS - 1)
            with m.Else():
                m.d.sync += self.reading.eq(0)
        with m.Elif(sweep_done):
            with m.If(phase == Phase.CLEARING):
                m.d.sync += phase.eq(Phase.GATHERING)
            with m.Elif(phase == Phase.COUNTING):
                sweep(Phase.HALVING, low, high)
            with m.Elif(rounds == ROUNDS):
                m.d.sync += [self.reading.eq(Cat(median, 0, blocks)), blocks.eq(0)]
                sweep(Phase.CLEARING, 0, LEVELS - 1)
            with m.Else():
                m.d.sync += [balance.eq(0), rounds.eq(rounds + 1)]
                first = Mux(median < TRIM_LEVELS, 0, median - TRIM_LEVELS)
                last = Mux(median >= LEVELS - TRIM_LEVELS, LEVELS - 1, median + TRIM_LEVELS)
                sweep(Phase.COUNTING, first, last)
        return m
