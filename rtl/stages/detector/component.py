"""The detector's parts in a row: mixer, low-pass filter, logarithm, gain and decimator."""

from fractions import Fraction
from operator import add, sub
from typing import Any

from amaranth import Module, Mux, Value, signed

from ....golden.filters.detector import Detector
from ....golden.filters.detector.stage import TGC_POINTS
from ...blocks.counters import ends_block
from ...blocks.multiplier import fast_multiply
from ...blocks.pipeline import Pipeline, Timed
from ...blocks.tuned_pipeline import pipeline_for
from ...design.target import Target
from ...design.timing import Timing
from ...window.timed_raster import TimedRaster
from ..component import StageComponent
from ..registry import component_for
from ..window_component import KernelSettings
from .logarithm import depth_of
from .mixer import mixed, unmixed
from .pairs import low_passed
from .running_sum import running_sum


@component_for(Detector)
class DetectorComponent(StageComponent):
    """Takes one sample per clock, with no gap between lines.

    Its ports are those of every `StageComponent`, and it ignores `bypass`. A pixel leaves `latency`
    after the last of the `decimate` samples that it stands for.
    """

    takes_gapless = True

    def __init__(self, stage: Detector, target: Target) -> None:
        super().__init__(stage, target)
        self.rate, self._detector = Fraction(1, stage.decimate), stage
        # Built now and not in elaborate(), because the latency is a result of building.
        self._module = Module()
        with pipeline_for(self._module, target) as pipe:
            raster = TimedRaster.of(self.i)
            if stage.input_format.is_iq:
                raster = unmixed(pipe, raster, stage.bits, stage.filter_bits)
            else:
                raster = mixed(pipe, raster, stage.mixer, self.registers.carrier)
            raster = low_passed(pipe, raster, stage.offsets)
            depth = depth_of(pipe, raster.samples, stage.logarithm)
            with pipe.scope("gain"):
                gain = self._gain(pipe, raster, ready_at=depth.cycle)
            pixel = self._compressed(pipe, pipe.register("below_white", sub, depth, gain))
            pixels = self._decimated(pipe, raster.carrying([pixel]).aligned(pipe))
            self.latency = Timing(0, pixels.drive(pipe, self.o))

    def elaborate(self, platform: Any) -> Module:
        return self._module

    def _gain(self, pipe: Pipeline, raster: TimedRaster, ready_at: int) -> Timed:
        """The gain at each beat. Its curve is the running sum of the table's rises."""
        m, step_bits = pipe.m, self._detector.tgc_step.bit_length() - 1
        valid, line_end = raster.valid, raster.marks["line_end"]
        # The table's two cycles and one to travel, one for the carry, and two for the last sum.
        cycle = max(ready_at - 6, raster.cycle)
        position = pipe.signal("position", range(TGC_POINTS << step_bits), reset=True)
        is_past_curve = pipe.signal("is_past_curve", reset=True)
        ends_line = pipe.at(line_end, cycle)
        with m.If(pipe.at(valid, cycle)):
            m.d.sync += [
                position.eq(Mux(ends_line, 0, position + ~is_past_curve)),
                is_past_curve.eq(~ends_line & position[step_bits:].all()),
            ]
        point = Timed(position[step_bits:], "point", cycle, valid.lag)
        rise = pipe.delayed(KernelSettings(pipe, self).look_up("tgc", point))

        step = pipe.wire("step", Value.as_signed, rise, shape=signed(len(rise) + step_bits))
        curve = pipe.delayed(running_sum(pipe, "curve", raster, step, step_bits))
        start = Timed(self.registers.gain.as_signed(), "start", curve.cycle, valid.lag)
        return pipe.register("sum", add, curve, start, shape=signed(len(rise)))

    def _compressed(self, pipe: Pipeline, below_white: Timed) -> Timed:
        """White less the scaled level, held between white and black."""
        bits, level_bits = self._detector.picture_bits, self._detector.logarithm.level_bits
        level = pipe.register(
            "level", lambda word: Mux(word[-1], 0, word), below_white, shape=level_bits
        )
        scale = Timed(self.registers.scale, "scale", level.cycle, level.lag)
        scaled = fast_multiply(pipe, "scaled", level, scale, len(level) + len(scale))
        halves = scaled[self._detector.scale_point - 1 :]
        darkness = pipe.register("darkness", lambda word: word[1:] + word[0], halves)

        def lightness(word: Value) -> Value:
            return Mux(word[bits:].any(), 0, ~word[:bits])

        return pipe.register("pixel", lightness, darkness)

    def _decimated(self, pipe: Pipeline, raster: TimedRaster) -> TimedRaster:
        """A block's first pixel leaves with its last beat, which has the marks."""
        if self._detector.decimate == 1:
            return raster
        (pixel,), valid = raster.samples, raster.valid
        line_end = raster.marks["line_end"].value
        is_last = ends_block(pipe.m, "block", self._detector.decimate, valid.value, line_end)
        is_first = pipe.signal("starts_block", init=1, reset=True)
        kept = pipe.signal("kept", len(pixel))
        with pipe.m.If(valid.value):
            pipe.m.d.sync += is_first.eq(is_last)
        with pipe.m.If(is_first):
            pipe.m.d.sync += kept.eq(pixel.value)
        leaves = pipe.register("leaves", lambda beat: beat & is_last, valid)
        return TimedRaster(
            [[Timed(kept, "kept", valid.cycle + 1, valid.lag)]], leaves, raster.marks
        )
