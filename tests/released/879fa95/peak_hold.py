"""A stage with no window, written as a component: the running maximum along each line.

unspeckle cosim peak-hold sample:phantom --plugin peak_hold.py
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from amaranth import Module, Mux
from numpy.typing import NDArray

from unspeckle.golden import Stage, Status
from unspeckle.rtl import StageComponent, Timing, component_for


@dataclass(frozen=True, kw_only=True)
class PeakHold(Stage):
    name = "peak-hold"
    summary = "the largest sample so far along the line"

    def reference_frame(self, frame: NDArray) -> NDArray:
        return np.maximum.accumulate(frame.astype(float), axis=1)

    def fixed_frame(self, frame: NDArray) -> NDArray:
        return np.maximum.accumulate(frame, axis=1)

    def status(self) -> tuple[Status, ...]:
        return (Status("lines", 16, "lines that have passed since reset"),)


@component_for(PeakHold)
class PeakHoldComponent(StageComponent):
    latency = Timing(lines=0, cycles=1)

    def elaborate(self, platform: Any) -> Module:
        m, source, sink = Module(), self.i, self.o
        m.d.sync += [sink.valid.eq(source.valid), sink.marks.eq(source.marks)]

        with m.FSM():
            with m.State("LINE_START"), m.If(source.valid):
                m.d.sync += sink.data.eq(source.data)
                with m.If(~source.marks.line_end):
                    m.next = "HOLDING"
            with m.State("HOLDING"), m.If(source.valid):
                rises = self.bypass | (source.data > sink.data)
                m.d.sync += sink.data.eq(Mux(rises, source.data, sink.data))
                with m.If(source.marks.line_end):
                    m.next = "LINE_START"

        with m.If(source.valid & source.marks.line_end & ~source.marks.padding):
            m.d.sync += self.status.lines.eq(self.status.lines + 1)
        return m
