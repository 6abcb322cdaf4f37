"""The parts of `exchange` in a row."""

from functools import partial
from itertools import pairwise
from typing import Any

from amaranth import Module
from amaranth.lib import wiring

from ....golden.filters.exchange import Exchange
from ....golden.filters.exchange.reference import POWER_PASSES
from ...design.target import Target
from ...design.timing import Timing
from ...stream.raster import connect_raster
from ...window.stepped.beats import BeatSink, BeatSource
from ...window.stepped.conversion import Conversion
from ..component import StageComponent
from ..registry import component_for
from .flux import PassComponent
from .scales import power_of, root_of, sample_of


@component_for(Exchange)
class ExchangeComponent(StageComponent):
    """Samples to powers, their passes, powers to roots, their passes, and roots to samples.

    Its ports are those of every `StageComponent`, and its `latency` is the sum of its parts'. It
    takes one beat per clock, on lines of `latency.shortest_line` beats or more.
    """

    takes_lanes = takes_gapless = True

    def __init__(self, stage: Exchange, target: Target) -> None:
        super().__init__(stage, target)
        scales, lean = stage.compander, stage.is_lean
        bits, power_bits, root_bits = stage.bits, scales.power_bits, scales.root_bits
        conversion = partial(Conversion, bits=bits, target=target, lean=lean)
        self._passes = [
            PassComponent(step, stage.word_bits(index), target, lean=lean)
            for index, step in enumerate(stage.passes)
        ]
        passes = [(f"pass{index}", each) for index, each in enumerate(self._passes)]
        to_samples = partial(sample_of, scales, self.registers.offset)
        self._parts: dict[str, Any] = dict(
            [
                ("power", conversion(partial(power_of, scales), (bits, power_bits))),
                *passes[:POWER_PASSES],
                ("root", conversion(partial(root_of, scales), (power_bits, root_bits))),
                *passes[POWER_PASSES:],
                ("sample", conversion(to_samples, (root_bits, bits))),
            ]
        )
        ends = Timing(0, BeatSource.cycles + BeatSink.cycles)
        self.latency = sum((part.latency for part in self._parts.values()), ends)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.source = source = BeatSource(self.stage.input_format, self.target)
        for name, part in self._parts.items():
            m.submodules[name] = part
            m.d.comb += part.bypass.eq(self.bypass)
        m.submodules.sink = sink = BeatSink(self.stage.output_format, self.target)

        connect_raster(m, wiring.flipped(self.i), source.i)
        parts: list[Any] = [source, *self._parts.values(), sink]
        for before, after in pairwise(parts):
            wiring.connect(m, before.o, after.i)
        connect_raster(m, sink.o, wiring.flipped(self.o))
        for index, each in enumerate(self._passes):
            m.d.comb += each.threshold.eq(getattr(self.registers, f"threshold{index}"))
        return m
