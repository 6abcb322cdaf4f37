"""The frame-to-frame averages. The core gives each a frame store, on chip or outside."""

from operator import add, gt, sub
from typing import Any

from amaranth import Module, Mux, Value
from amaranth.lib.wiring import Out

from ...golden.filters.temporal import AGE_BITS, OLDEST, Recursive, TemporalSigma
from ..blocks.adders import with_carry
from ..blocks.families.portable import RAM_LATENCY
from ..blocks.level_index import table_entry
from ..blocks.multiplier import multiply, shifted
from ..blocks.pipeline import Pipeline, Timed
from ..blocks.tuned_pipeline import pipeline_for
from ..design.target import Target
from ..design.timing import Timing
from ..stream.store import store_port
from ..window.timed_raster import TimedRaster
from .component import StageComponent
from .registry import component_for
from .window_component import KernelSettings


@component_for(Recursive)
class RecursiveComponent(StageComponent):
    """Averages each pixel with the word that the frame before left for it, at one beat per clock.

    Ports:
        store: The way to its frame store, as `store_port` describes it. The other ports are those
            of every `StageComponent`.
    """

    takes_lanes = takes_gapless = True

    def __init__(self, stage: Recursive, target: Target) -> None:
        super().__init__(stage, target, {"store": Out(store_port(target, stage.stored_bits))})
        self._average, self._average_bits = stage, stage.bits + stage.average_frac
        # Built now and not in elaborate(), because the latency is a result of building.
        self._module = m = Module()
        with pipeline_for(m, target, long_wires=True) as pipe:
            raster = TimedRaster.of(self.i)
            m.d.comb += self.store.fetch.eq(self.i.valid & ~self.i.marks.padding)
            m.d.comb += self.store.frame_end.eq(self.i.valid & self.i.marks.frame_end)
            words = Timed(self.store.word, "stored", RAM_LATENCY).split(target.lanes)
            # What the old average keeps: 1 - n, of which the whole part is always 0.
            self._kept = pipe.signal("kept", stage.weight_frac)
            m.d.sync += self._kept.eq(-self.registers.n)

            renewed = [
                self._averaged(pipe, pixel, word)
                for (pixel,), word in zip(raster.lanes, words, strict=True)
            ]
            pixels = [[self._rounded(pipe, word[: self._average_bits])] for word in renewed]
            stored = TimedRaster([[word] for word in renewed], raster.valid, raster.marks)
            stored.drive(pipe, self.store.averages)
            cycles = TimedRaster(pixels, raster.valid, raster.marks).drive(pipe, self.o)
            self.latency = Timing(0, cycles)

    def elaborate(self, platform: Any) -> Module:
        return self._module

    def _averaged(self, pipe: Pipeline, pixel: Timed, stored: Timed) -> Timed:
        """The word to store: the new average, and above it whatever else the stage remembers."""
        stage, is_known = self._average, self._is_known

        def newest_at(cycle: int) -> Timed:
            return shifted(pipe, pipe.delayed(pixel, cycle), stage.average_frac)

        old = pipe.register(
            "old",
            lambda word, new: Mux(is_known, word, new),
            stored[: self._average_bits],
            newest_at(stored.cycle),
        )
        newest = newest_at(old.cycle)
        fall, rise = (
            pipe.register("fall", sub, old, newest),
            pipe.register("rise", sub, newest, old),
        )
        has_risen = fall[-1]
        change = pipe.register("change", Mux, has_risen, rise[:-1], fall[:-1])
        kept, remembered = self._weighed(pipe, change, old, stored)
        left = multiply(pipe, "left", change, kept)

        def towards(size: Value, is_negative: Value) -> Value:
            return size ^ is_negative.replicate(len(size))

        step = pipe.register("step", towards, left[stage.weight_frac :], has_risen)
        average = pipe.register(
            "average", with_carry, newest_at(step.cycle), step, has_risen, shape=self._average_bits
        )
        return pipe.join("word", [average, *remembered])

    @property
    def _is_known(self) -> Value:
        return self.store.is_known & ~self.bypass

    def _weighed(
        self, pipe: Pipeline, change: Timed, old: Timed, stored: Timed
    ) -> tuple[Timed | Value, list[Timed]]:
        """The share of the change that is not followed, and what to store beside the average."""
        return self._kept, []

    def _rounded(self, pipe: Pipeline, average: Timed) -> Timed:
        if not (point := self._average.average_frac):
            return average
        halves, bits = average[point - 1 :], self._average.bits
        return pipe.register("pixel", lambda word: word[1:] + word[0], halves, shape=bits)


@component_for(TemporalSigma)
class TemporalSigmaComponent(RecursiveComponent):
    """A `RecursiveComponent` that stores each pixel's age, and weighs the newest frame by it."""

    def _weighed(
        self, pipe: Pipeline, change: Timed, old: Timed, stored: Timed
    ) -> tuple[Timed | Value, list[Timed]]:
        stage = self._average
        assert isinstance(stage, TemporalSigma)
        unused = stage.average_frac - stage.fine_bits
        limit, size = self._threshold(pipe, stage, old[unused:]), change[unused:]
        doubtful = pipe.register("doubtful", lambda most: (most + most.shift_left(1))[2:], limit)
        has_moved = pipe.register("has_moved", gt, size, limit)
        is_doubtful = pipe.register("is_doubtful", gt, size, doubtful)

        def older(age: Value) -> Value:
            return Mux(self._is_known, Mux(age == OLDEST, age, age + 1), 0)

        def aged(age: Value, is_doubtful: Value, has_moved: Value) -> Value:
            return Mux(has_moved, 0, Mux(is_doubtful, 1, age))

        age = pipe.register("older", older, stored[-AGE_BITS:], shape=AGE_BITS)
        age = pipe.register("age", aged, age, is_doubtful, has_moved)
        shares = ((1 << stage.weight_frac) - stage.mean_weights).tolist()
        in_mean = pipe.read("in_mean", pipe.ram("shares", len(self._kept), OLDEST + 1, shares), age)
        is_young = pipe.register("is_young", lambda share: share < self._kept, in_mean)
        kept = pipe.register(
            "kept", lambda young, share: Mux(young, share, self._kept), is_young, in_mean
        )
        return kept, [age]

    def _threshold(self, pipe: Pipeline, stage: TemporalSigma, average: Timed) -> Timed:
        """Both it and `average` have the stage's `fine_bits`."""
        settings, point = KernelSettings(pipe, self), stage.fine_bits
        entry = table_entry(pipe, stage.level_index, average[point:])
        whole = pipe.buffered(settings.look_up("threshold", entry))
        if not point:
            return whole
        refinement = pipe.buffered(settings.look_up("refinement", entry))
        rest, rise = refinement[: stage.rest_bits], refinement[stage.rest_bits :]
        at_level = pipe.register("at_level", add, shifted(pipe, whole, point), rest)
        risen = multiply(pipe, "risen", rise, average[:point])
        return pipe.register("limit", add, at_level, risen[point:])
