"""A pipeline that has only the registers which its clock needs."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import log2
from typing import Any

from amaranth import Module, Signal, Value

from ..design.target import Target
from .arrivals import Arrival, Arrivals, PathTimer
from .compact_pipeline import CompactPipeline
from .families import primitives_of
from .families.portable import Primitives, Ram
from .pipeline import Pipeline, Timed

#: The share by which paths grow with each doubling of the lanes, as a core spreads over the chip.
_SLOWER_IN_LANES = 0.1


def pipeline_for(m: Module, target: Target, **options: bool) -> Pipeline:
    """A plain pipeline, or a tuned one if the target has a clock. `options` are for either."""
    primitives = primitives_of(target.family)
    if target.clock is None:
        return Pipeline(m, primitives, **options)
    margin = 1 + _SLOWER_IN_LANES * log2(target.lanes)
    return TunedPipeline(m, primitives, target.clock * margin, **options)


class TunedPipeline(CompactPipeline):
    """`register` gives a wire. Where a path would then miss the clock, its operands get registers.

    A path that has lost no register is never cut, so at a clock that is out of reach the latency
    is about that of a plain `Pipeline`.

    Args:
        clock: In MHz.
    """

    shortest_in_luts, widest_bank = 4, 64

    def __init__(
        self,
        m: Module,
        primitives: type[Primitives],
        clock: float,
        *,
        delays_in_ram: bool = True,
        long_wires: bool = False,
    ) -> None:
        super().__init__(m, primitives, delays_in_ram=delays_in_ram, long_wires=long_wires)
        self.clock, self._delays = clock, primitives.delays
        self._budget_ns = 1000 / clock - self._delays.register
        # Both are by the ids of signals, which the module keeps alive.
        self._arrivals: dict[int, Arrivals] = {}
        self._logic: dict[int, Value] = {}

    def named(self, name: str, value: Value) -> Signal:
        signal = super().named(name, value)
        self._logic[id(signal)] = value
        return signal

    def buffered(self, timed: Timed) -> Timed:
        return self.register("buffered", Value.cast, timed)

    def settled(self, timed: Timed, luts: int | None = None) -> Timed:
        return self._with_slack(timed, float("inf") if luts is None else luts * self._delays.lut)

    def read(self, name: str, ram: Ram, address: Timed) -> Timed:
        address = self._with_slack(address, self._delays.hard_block)
        return self._from_hard_block(super().read(name, ram, address))

    def block(self, name: str, build: Callable[..., Value], cycles: int, *operands: Timed) -> Timed:
        cycle = max(operand.cycle for operand in operands)
        in_time = (
            self._with_slack(operand, self._delays.hard_block)
            if operand.cycle == cycle
            else operand
            for operand in operands
        )
        return self._from_hard_block(super().block(name, build, cycles, *in_time))

    def _from_hard_block(self, timed: Timed) -> Timed:
        signal = super().named(timed.name, timed.value)
        self._arrivals[id(signal)] = [Arrival(self._delays.hard_block) for _ in range(len(signal))]
        return replace(timed, value=signal)

    def _with_slack(self, timed: Timed, ns: float) -> Timed:
        return self.delayed(timed) if self._is_late(self._time(timed.value), ns) else timed

    def _is_too_late_for_ram(self, timed: Timed) -> bool:
        """A flip-flop lies beside the logic that feeds it, and a RAM does not."""
        latest = self._budget_ns - 1.5 * self._delays.lut
        return any(bit and bit.ns > latest for bit in self._time(timed.value))

    def _is_late(self, bits: Arrivals, further_ns: float = 0) -> bool:
        return any(bit and bit.is_merged and bit.ns + further_ns > self._budget_ns for bit in bits)

    def _time(self, value: Value, bits: int | None = None) -> Arrivals:
        return PathTimer(self._delays, self._arrivals, self._logic).of(value, bits)

    def _apply(
        self,
        name: str,
        function: Callable[..., Any],
        operands: Sequence[Timed],
        shape: Any,
        steps: int,
    ) -> Timed:
        cycle = self._cycle_of(name, operands)
        # Which copy of an operand it gets is known only once the function has been timed.
        stand_ins = [Signal(operand.value.shape(), name="") for operand in operands]
        value = Value.cast(function(*stand_ins))
        control = any(operand.control for operand in operands)
        result = self.signal(name, value.shape() if shape is None else shape)

        def arrivals_on(cycle: int) -> Arrivals:
            for stand_in, operand in zip(stand_ins, operands, strict=True):
                self._logic.pop(id(stand_in), None)
                if operand.cycle == cycle:
                    self._logic[id(stand_in)] = operand.value
            return self._time(value, len(result))

        if self._is_late(arrivals := arrivals_on(cycle)):
            arrivals = arrivals_on(cycle := cycle + 1)
        if steps:
            arrivals = [bit and replace(bit, is_merged=True) for bit in arrivals]
        self._arrivals[id(result)] = arrivals
        self._statements["comb"] += [
            *(s.eq(self.at(each, cycle)) for s, each in zip(stand_ins, operands, strict=True)),
            result.eq(value),
        ]
        return Timed(result, result.name, cycle, operands[0].lag, control)
