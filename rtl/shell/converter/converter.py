"""Stores each frame's scan lines, and hands the frame over to the painter."""

from dataclasses import replace
from typing import Any

from amaranth import DomainRenamer, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from ....golden.filters.scan_convert import ScanConvert
from ....golden.filters.scan_convert.stage import DISPLAY, HOLD_LEFT, HOLD_RIGHT
from ...blocks.families import primitives_of
from ...blocks.pipeline import Pipeline, Timed
from ...design.target import Target
from ...design.timing import Timing
from ...stream.pixels import pixel_stream
from ...stream.raster import RasterStream
from ...stream.settings import register_ports
from .painter import Painter
from .store import LineStore

#: From the last sample's write to the painter's start: the credit counter takes two, and the
#: flags `is_owed` and `offered` one each.
_HANDOVER_CYCLES = 4


class Converter(wiring.Component):
    """From a raster stream of scan lines to a pixel stream of pictures.

    A frame that is in the store is offered to the painter, with its size and its geometry. These
    hold still until the painter has taken a copy, between two pictures. So just one flag crosses
    to the painter's clock, and one comes back. With `output=display` that clock is the domain
    "display", which `o` is in too.

    Attributes:
        latency: From a frame's last sample to its picture's first pixel, if the painter is idle.

    Ports:
        i: The raster stream, with no padding left in it.
        o: The pixel stream.
        registers: Those of the stage.
        between_frames: From the framer.
        stored: High for each sample that has been written.
        drained: Every sample that the framer let in has been.
        room: While it is low, no frame may start.
        needs_registers: While it is high, they must not change.
        overflow: High for each sample that the store has no room for.
    """

    def __init__(self, stage: ScanConvert, target: Target, last_mark: str) -> None:
        assert stage.capacity is not None
        super().__init__(
            {
                "i": In(RasterStream(stage.input_format)),
                "o": Out(pixel_stream(stage.bits)),
                "registers": In(register_ports(stage.settings())),
                **dict.fromkeys(("between_frames", "drained"), In(1)),
                **dict.fromkeys(("stored", "room", "needs_registers", "overflow"), Out(1)),
            }
        )
        self._stage, self._capacity, self._is_display = (
            stage,
            stage.capacity,
            stage.output == DISPLAY,
        )
        self._domain = DISPLAY if self._is_display else "sync"
        # Built now and not in elaborate(), because the latency is a result of building.
        self._module = m = Module()
        self._last_sample, self._last_line = (
            Signal(max(side.bit_length(), 2), name=name, reset_less=True)
            for name, side in zip(("last_sample", "last_line"), stage.capacity, strict=True)
        )
        self._filling, self._offered, self._taken = (
            Signal(name=name) for name in ("filling", "offered", "taken")
        )
        offer = self._offer(m)
        with Pipeline(m, primitives_of(target.family), long_wires=True) as pipe:
            store = LineStore(pipe, stage.bits, stage.capacity, stage.stores, self._domain)
            write_cycles = self._write(pipe, store, offer["last_line"])

        view = {
            name: Signal(len(word), name=f"view_{name}", reset_less=True)
            for name, word in offer.items()
        }
        samples = Signal(len(self._last_sample), name="view_samples", reset_less=True)
        m.d[self._domain] += samples.eq(view["last_sample"] + 1)
        # A display has a clock of its own, which may be any.
        painted_for = replace(target, clock=None) if self._is_display else target
        painter = Painter(stage, store, {**view, "samples": samples}, painted_for, last_mark)
        m.submodules.painter = DomainRenamer(self._domain)(painter)
        wiring.connect(m, painter.o, wiring.flipped(self.o))
        with m.If(self._take(m, painter)):
            m.d[self._domain] += [view[name].eq(word) for name, word in offer.items()]
        cycles = write_cycles + _HANDOVER_CYCLES + painter.latency
        self.latency = Timing(0, cycles, picture=stage.size.area, picture_gap=painter.flush)

    def elaborate(self, platform: Any) -> Module:
        return self._module

    def _write(self, pipe: Pipeline, store: LineStore, last_line_before: Value) -> int:
        """Each count stops at the capacity. Returns the cycles until `stored`."""
        m, source, (most_samples, most_lines) = pipe.m, self.i, self._capacity
        sample, line = (
            Signal.like(each, name=name)
            for name, each in (("sample", self._last_sample), ("line", self._last_line))
        )
        starts_line = Signal(init=1)
        with m.If(source.valid):
            m.d.sync += starts_line.eq(source.marks.line_end)
            with m.If(starts_line):
                following = line + (line != most_lines)
                m.d.sync += [sample.eq(0), line.eq(Mux(source.marks.first_line, 0, following))]
            with m.Else():
                m.d.sync += sample.eq(sample + (sample != most_samples))

        valid = pipe.delayed(Timed(source.valid, "valid", 0, control=True))
        at_sample, at_line = Timed(sample, "sample", 1), Timed(line, "line", 1)
        fits = pipe.register(
            "fits", lambda i, j: (i != most_samples) & (j != most_lines), at_sample, at_line
        )
        is_left = pipe.register("is_left", lambda j: j <= last_line_before[1:], at_line)

        def is_written(beat: Value, has_room: Value, on_left: Value) -> Value:
            is_held = (self.registers.hold & Mux(on_left, HOLD_LEFT, HOLD_RIGHT)).any()
            return beat & has_room & ~is_held

        with m.If(pipe.at(valid, fits.cycle) & fits.value):
            m.d.sync += self._last_sample.eq(pipe.at(at_sample, fits.cycle))
            m.d.sync += self._last_line.eq(pipe.at(at_line, fits.cycle))
        m.d.sync += self.overflow.eq(pipe.at(valid, fits.cycle) & ~fits.value)
        enable = pipe.register("is_written", is_written, valid, fits, is_left)
        data = Timed(source.data, "pixel", 0)
        cycles = store.write(self._filling, at_line, at_sample, data, enable)
        m.d.comb += self.stored.eq(pipe.at(valid, cycles))
        return cycles

    def _offer(self, m: Module) -> dict[str, Value]:
        """Toggle `offered` for each frame that is whole. Returns what goes with it."""
        is_unfinished = Signal()
        is_owed = Signal()
        is_pending = self._offered != self._across(m, self._taken, "sync")
        finishes = is_unfinished & self.between_frames & self.drained
        offers = is_owed & ~is_pending & ~is_unfinished
        m.d.sync += [
            is_unfinished.eq(~self.between_frames | (is_unfinished & ~finishes)),
            is_owed.eq(finishes | (is_owed & ~offers)),
        ]
        sizes = {"last_sample": self._last_sample, "last_line": self._last_line}
        held = {name: Signal.like(each, name=f"offered_{name}") for name, each in sizes.items()}
        with m.If(offers):
            m.d.sync += [held[name].eq(each) for name, each in sizes.items()]
            m.d.sync += self._offered.eq(~self._offered)
            # A frame that leaves the right half as it was is not worth showing yet.
            with m.If(~(self.registers.hold & HOLD_RIGHT).any()):
                m.d.sync += self._filling.eq(~self._filling)

        may_tear = self._is_display and self._stage.stores == 1
        is_busy = is_unfinished | is_owed | is_pending
        m.d.comb += [
            self.room.eq(~(self.between_frames & (is_unfinished if may_tear else is_busy))),
            self.needs_registers.eq(is_busy),
        ]
        names = [name for name in self.registers.signature.members if name != "hold"]
        geometry = {name: getattr(self.registers, name) for name in names}
        return {**geometry, **held, "store": ~self._filling}

    def _take(self, m: Module, painter: Painter) -> Value:
        """Start each picture, and answer each offer. Returns when to copy it."""
        domain = m.d[self._domain]
        offered = self._across(m, self._offered, self._domain)
        copied = Signal()
        has_frame = Signal()
        takes = painter.is_idle & (offered != copied)
        with m.If(takes):
            domain += [copied.eq(offered), has_frame.eq(self._is_display)]
        m.d.comb += painter.start.eq(takes | (painter.is_idle & has_frame))
        if self._is_display or self._stage.stores > 1:
            m.d.comb += self._taken.eq(copied)
        else:
            # The one store is free only when its picture has been read.
            with m.If(painter.is_idle):
                domain += self._taken.eq(copied)
        return takes

    def _across(self, m: Module, flag: Signal, domain: str) -> Value:
        """A flag of one side, as the other sees it."""
        if not self._is_display:
            return flag
        seen = Signal(name=f"{flag.name}_seen")
        m.submodules[f"{flag.name}_crossing"] = FFSynchronizer(
            flag, seen, o_domain=domain, reset_less=False
        )
        return seen
