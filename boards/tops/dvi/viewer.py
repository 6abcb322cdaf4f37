"""From the capture to the TMDS pins: all of the design but its clocks and its serial link."""

from typing import Any

from amaranth import Cat, DomainRenamer, Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....rtl.blocks.families import primitives_of
from ....rtl.core import core_ports
from ....rtl.export.manifest import Manifest
from ...monitor.setup import BUTTONS, Monitor
from ...protocol import MARKS_ADDRESS, link_bits
from ..exported import ExportedCore
from .controls import Controls
from .painting import Screen
from .replay import Replay
from .tmds import CLOCK_WORD, Encoder, Serialiser

_CHANNELS = ("blue", "green", "red")


class Viewer(wiring.Component):
    """To a `UartLink` it is a core whose input replaces the capture, and that gives nothing.

    Further ports:
        pressed: A pulse for each of the `BUTTONS`.
        tmds: The three channels, and then the clock.
        strength: As `Controls` has it.
    """

    def __init__(self, monitor: Monitor, manifest: Manifest, family: str) -> None:
        self._monitor, self._manifest, self._family = monitor, manifest, family
        bits = link_bits(manifest.design.filter)
        further = {"pressed": In(len(BUTTONS)), "tmds": Out(len(_CHANNELS) + 1), "strength": Out(3)}
        super().__init__({**core_ports(bits, bits), "restart": In(1), **further})

    def elaborate(self, platform: Any) -> Module:
        m, monitor, primitives = Module(), self._monitor, primitives_of(self._family)
        format = monitor.design.filter.input_format
        m.submodules.replay = replay = Replay(monitor.capture, format, self._family)
        m.submodules.controls = controls = Controls(self._manifest.design, primitives)
        m.submodules.core = core = ExportedCore(self._manifest)
        m.submodules.screen = screen = Screen(monitor, primitives)
        for source, sink in ((self.i, replay.i), (replay.o, core.i), (core.o, screen.i)):
            _connect_pixels(m, source, sink)

        own = controls.write
        m.d.sync += [
            core.cfg_addr.eq(Mux(self.cfg_write, self.cfg_addr, own.addr)),
            core.cfg_data.eq(Mux(self.cfg_write, self.cfg_data, own.data)),
            core.cfg_write.eq(self.cfg_write | own.en),
        ]
        m.d.comb += [
            controls.pressed.eq(self.pressed),
            controls.may_write.eq(~self.cfg_write),
            controls.is_idle.eq(replay.is_idle),
            replay.start.eq(controls.start),
            replay.write.addr.eq(core.cfg_addr),
            replay.write.data.eq(core.cfg_data),
            replay.write.en.eq(core.cfg_write),
            Cat(screen.marks.data, screen.marks.addr).eq(core.cfg_data),
            screen.marks.en.eq(core.cfg_write & (core.cfg_addr == MARKS_ADDRESS)),
            self.strength.eq(controls.strength),
        ]
        self._transmit(m, screen)
        return m

    def _transmit(self, m: Module, screen: Screen) -> None:
        m.submodules.serialiser = serialiser = Serialiser(len(self.tmds))
        for name, word in zip(_CHANNELS, serialiser.words, strict=False):
            m.submodules[name] = encoder = DomainRenamer("display")(Encoder())
            m.d.comb += [
                encoder.de.eq(screen.de),
                encoder.data.eq(screen.grey),
                word.eq(encoder.word),
            ]
            if name == "blue":
                m.d.comb += encoder.control.eq(Cat(screen.hsync, screen.vsync))
        m.d.comb += [serialiser.words[-1].eq(CLOCK_WORD), self.tmds.eq(serialiser.pins)]


def _connect_pixels(m: Module, source: Any, sink: Any) -> None:
    """The link's words may be wider than the samples."""
    m.d.comb += [sink.valid.eq(source.valid), source.ready.eq(sink.ready)]
    m.d.comb += [sink.payload[name].eq(source.payload[name]) for name in ("data", "first", "last")]
