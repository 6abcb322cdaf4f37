"""The parts of `steered` in a row."""

from itertools import pairwise
from typing import Any

from amaranth import Module
from amaranth.lib import wiring

from ....golden.filters.steered import Steered
from ....golden.filters.steered.layout import SPACINGS
from ...design.target import Target
from ...design.timing import Timing
from ...stream.raster import connect_raster
from ...window.stepped.beats import BeatSink, BeatSource
from ..component import StageComponent
from ..registry import component_for
from . import back, flow, front  # noqa: F401  Importing a block's hardware registers it.
from .diffusion import Diffusion
from .part import Part


@component_for(Steered)
class SteeredComponent(StageComponent):
    """A front that makes blocks, six stages of diffusion, and a back that makes pixels again.

    Its ports are those of every `StageComponent`, and its `latency` is the sum of its parts'. It
    takes one pixel per clock, on lines of `latency.shortest_line` pixels or more.
    """

    takes_gapless = True

    def __init__(self, stage: Steered, target: Target) -> None:
        super().__init__(stage, target)
        self._parts: dict[str, Part] = {"front": front.Front(stage, target)}
        self._parts |= {f"stage{n + 1}": Diffusion(stage, n, target) for n in range(len(SPACINGS))}
        ends = Timing(0, BeatSource.cycles + BeatSink.cycles)
        before = sum((part.latency for part in self._parts.values()), ends)
        lines = before.lines + back.CENTRE - front.TOP
        self._parts["back"] = back.Back(stage, target, lines, before.cycles)
        self.latency = before + self._parts["back"].latency

    def elaborate(self, platform: Any) -> Module:
        m, parts = Module(), self._parts
        m.submodules.source = source = BeatSource(self.stage.input_format, self.target)
        for name, part in parts.items():
            m.submodules[name] = part
            for register in part.registers.signature.members:
                m.d.comb += part.register(register).eq(getattr(self.registers, register))
        m.submodules.sink = sink = BeatSink(self.stage.output_format, self.target)

        connect_raster(m, wiring.flipped(self.i), source.i)
        in_order: list[Any] = [source, *parts.values(), sink]
        for before, after in pairwise(in_order):
            wiring.connect(m, before.o, after.i)
        connect_raster(m, sink.o, wiring.flipped(self.o))
        wiring.connect(m, parts["front"].oldest, parts["back"].early)
        m.d.comb += parts["back"].bypass.eq(self.bypass)
        return m
