"""The buttons, and the settings that are written for them before each frame."""

from typing import Any

from amaranth import Array, Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....golden.filters.scan_convert.stage import HOLD_LEFT, HOLD_RIGHT
from ....rtl.blocks.families.portable import RAM_LATENCY, Primitives
from ....rtl.design import Design
from ....rtl.design.registers import RegisterMap, stage_names
from ....rtl.stream.settings import write_port
from ...monitor.setup import BUTTONS, SPLIT, STRENGTHS, UNFILTERED, VIEWS, at_strength
from ..levels import Levels


class Controls(wiring.Component):
    """Starts frame after frame.

    A split screen takes two: one bypassed for its left half, and one filtered for its right.

    Ports:
        pressed: A pulse for each of the `BUTTONS`.
        may_write: The settings port is free on this cycle.
        write: To that port.
        start, is_idle: To and from the `Replay`.
        strength: Its place among the `STRENGTHS`.
    """

    def __init__(self, design: Design, primitives: type[Primitives]) -> None:
        self._design, self._primitives = design, primitives
        super().__init__(
            {
                "pressed": In(len(BUTTONS)),
                "may_write": In(1),
                "write": Out(write_port()),
                "start": Out(1),
                "is_idle": In(1),
                "strength": Out(range(len(STRENGTHS)), init=STRENGTHS.index(0)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, design = Module(), self._design
        maps = [
            RegisterMap(at_strength(design.filter, step), design.frame, max_width=design.max_width)
            for step in STRENGTHS
        ]
        levels = Levels(self._primitives(m), [each.writes() for each in maps])
        level, index = Signal.like(self.strength), Signal(range(levels.count + 1))
        address, word = levels.read(m, level, index)
        view, is_left = self._follow_buttons(m), Signal(init=1)
        is_split = view == VIEWS.index(SPLIT)
        settled = Signal(RAM_LATENCY)

        def write(address: Value | int, word: Value) -> Any:
            m.d.comb += [self.write.addr.eq(address), self.write.data.eq(word)]
            m.d.comb += self.write.en.eq(self.may_write)
            return m.If(self.may_write)

        with m.FSM():
            with m.State("bypass"):
                is_bypassed = Mux(is_split, is_left, view == VIEWS.index(UNFILTERED))
                with write(maps[0]["bypass"].address, is_bypassed):
                    m.next = "hold"
            with m.State("hold"):
                halves = Array(Const(each, 2) for each in (HOLD_LEFT, HOLD_RIGHT))
                hold = maps[0][f"{stage_names(design.filter)[-1]}_hold"]
                with write(hold.address, Mux(is_split, halves[is_left], 0)):
                    m.d.comb += self.start.eq(1)
                    m.next = "playing"
            with m.State("playing"), m.If(self.is_idle):
                m.d.sync += [is_left.eq(~is_left), level.eq(self.strength), settled.eq(0)]
                # Only a button loads a level, so that what the serial link has written stays.
                m.d.sync += index.eq(Mux(level == self.strength, levels.count, 0))
                m.next = "level"
            with m.State("level"):
                m.d.sync += settled.eq(Cat(1, settled))
                with m.If(index == levels.count):
                    m.next = "bypass"
                with m.Elif(settled[-1]), write(address, word):
                    m.d.sync += [index.eq(index + 1), settled.eq(0)]
        return m

    def _follow_buttons(self, m: Module) -> Value:
        """Step the strength. Returns the place of the view among the `VIEWS`."""
        view, (next_view, up, down) = Signal(range(len(VIEWS))), self.pressed
        with m.If(next_view):
            m.d.sync += view.eq(Mux(view == len(VIEWS) - 1, 0, view + 1))
        with m.If(up & (self.strength != len(STRENGTHS) - 1)):
            m.d.sync += self.strength.eq(self.strength + 1)
        with m.Elif(down & (self.strength != 0)):
            m.d.sync += self.strength.eq(self.strength - 1)
        return view
