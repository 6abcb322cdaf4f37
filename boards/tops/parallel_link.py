"""The real-time path of Loupas (1988), section 5.3: samples in and out on the scanner's clock."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from ...golden.support.errors import InputError
from ...rtl.blocks.families.portable import RAM_LATENCY, Primitives
from ...rtl.design.registers import RegisterMap
from ...rtl.export.manifest import Manifest
from .exported import ExportedCore
from .levels import Levels

#: Factors on speckle for medium, heavy, off and light: sigma's c of 2, 3 and 1.
LEVELS = (1, 9 / 4, None, 1 / 4)


def frame_blanking(manifest: Manifest) -> int:
    """The sample clocks needed between frames. Lines need none.

    A gapless core needs none either, but for the frames in which a new level is being loaded.
    """
    timing = manifest.timing
    return 0 if timing.gapless else timing.settings_gap.latency(manifest.design.frame.width)


class ParallelLink(wiring.Component):
    """A line pulse comes with the first sample of a line, and a frame pulse with a frame's.

    Each change of `presses` moves on to the next level and clears `overrun`, which says that
    samples were lost or did not fit the frame. The sample inputs must come from registers, and the
    sample outputs must go to registers: the pins' own.
    """

    def __init__(self, core: ExportedCore, primitives: type[Primitives]) -> None:
        self._core, self._primitives = core, primitives
        bits, timing = core.manifest.design.filter.bits, core.manifest.timing
        if not timing.holds_for(core.manifest.design.frame.width):
            raise InputError(
                f"the parallel link cannot pause, and this core must on lines of under "
                f"{timing.least_width} pixels; use a wider --size"
            )
        super().__init__(
            {
                **{"line_in": In(1), "frame_in": In(1), "data_in": In(bits), "presses": In(1)},
                **{"line_out": Out(1), "frame_out": Out(1), "data_out": Out(bits)},
                **{"overrun": Out(1), "smoothing": Out(1)},
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.core = core = self._core
        width = core.manifest.design.frame.width

        line, frame, data = self.line_in, self.frame_in, self.data_in
        # Samples still to come after the next, less one.
        left = Signal(range(-2, width), init=-1)
        more = core.i.valid & ~core.i.payload.last
        m.d.sync += [
            left.eq(Mux(line, width - 3, left - 1)),
            core.i.valid.eq(line | more),
            core.i.payload.data.eq(data),
            core.i.payload.first.eq(line & frame),
            core.i.payload.last.eq(Mux(line, width == 1, left[-1])),
        ]

        at_line_start = Signal(init=1)
        m.d.comb += core.o.ready.eq(1)
        valid = Signal()
        payload = Signal.like(core.o.payload)
        m.d.sync += [valid.eq(core.o.valid), payload.eq(core.o.payload)]
        with m.If(valid):
            m.d.sync += at_line_start.eq(payload.last)
        m.d.comb += [
            self.line_out.eq(valid & at_line_start),
            self.frame_out.eq(valid & payload.first),
            self.data_out.eq(Mux(valid, payload.data, 0)),
        ]

        presses = Signal()
        before = Signal()
        pressed = Signal()
        m.submodules.presses = FFSynchronizer(self.presses, presses)
        m.d.sync += [before.eq(presses), pressed.eq(presses != before)]

        # Starting in mid-frame is no fault, so nothing counts before the first frame pulse.
        locked = Signal()
        lost = Signal()
        m.d.sync += [
            locked.eq(locked | core.o.valid),
            lost.eq((core.i.valid & ~core.i.ready) | core.frame_error | (line & more)),
            self.overrun.eq((self.overrun | (lost & locked)) & ~pressed),
        ]
        self._load_levels(m, pressed, line | more)
        return m

    def _load_levels(self, m: Module, pressed: Value, sample_next: Value) -> None:
        """Write the next level's settings, only during samples so as never to delay a frame."""
        core, manifest = self._core, self._core.manifest
        tables = [
            RegisterMap(
                manifest.design.filter.scale_speckle(factor or 1),
                manifest.design.frame,
                max_width=manifest.design.max_width,
                bypass=factor is None,
            ).writes()
            for factor in LEVELS
        ]
        levels = Levels(self._primitives(m), tables)
        level = Signal(2)
        index = Signal(range(levels.count + 1))
        loading = Signal()
        settled = Signal(RAM_LATENCY + 1)
        at_end = Signal()
        address, word = levels.read(m, level, index)
        m.d.sync += [
            core.cfg_addr.eq(address),
            core.cfg_data.eq(word),
            core.cfg_write.eq(0),
            settled.eq(Cat(loading, settled)),
            at_end.eq(index == levels.count - 1),
            self.smoothing.eq(level != LEVELS.index(None)),
        ]
        with m.If(pressed):
            m.d.sync += [level.eq(level + 1), index.eq(0), loading.eq(1), settled.eq(0)]
        with m.Elif(settled[-1] & sample_next):
            m.d.sync += [core.cfg_write.eq(1), index.eq(index + 1), settled.eq(0)]
            m.d.sync += loading.eq(~at_end)
