"""The hardware of a `WindowStage`: a window generator, and a kernel that works on it."""

from collections.abc import Callable, Mapping
from contextlib import nullcontext
from typing import Any

from amaranth import Module, Mux, Value

from ...golden.filters.stage import WindowStage
from ...golden.support.errors import InputError, place_of, unknown
from ..blocks.pipeline import Pipeline, Timed
from ..blocks.tuned_pipeline import pipeline_for
from ..design.target import Target
from ..stream.raster import samples_of
from ..window.generator import Windows
from ..window.window import Window
from .component import StageComponent


class KernelSettings:
    """A kernel's registers and tables, by the names that its stage's `settings()` declares."""

    def __init__(self, pipe: Pipeline, component: StageComponent) -> None:
        self._pipe, self._component = pipe, component

    def register(self, name: str) -> Value:
        """A register's value. It changes only while no pixel is in the core."""
        registers = self._component.registers
        if name not in registers.signature.members:
            raise unknown("register", name, registers.signature.members)
        return getattr(registers, name)

    def look_up(self, name: str, index: Timed) -> Timed:
        """A table's word, 2 cycles after its index. Each call takes a RAM of its own."""
        tables = {each.name: each for each in self._component.stage.settings() if each.is_table}
        if name not in tables:
            raise unknown("table", name, tables)
        table, port = tables[name], getattr(self._component.tables, name)
        ram = self._pipe.ram(name, table.bits, len(table.words), table.words)
        self._pipe.m.d.comb += [
            ram.write_address.eq(port.addr),
            ram.write_data.eq(port.data),
            ram.write_enable.eq(port.en),
        ]
        return self._pipe.read("entry", ram, index)

    def _keep_for_tracing(self, words: Mapping[Any, Timed | Value]) -> None:
        self._component.datapath_words.append(words)


#: Takes the pipeline, the golden stage, its window and its settings. Returns the output sample.
Kernel = Callable[[Pipeline, Any, Window, KernelSettings], Timed]


class WindowComponent(StageComponent):
    """Runs a `kernel` on the window round each pixel, with a copy of it for each lane.

    Its ports are those of every `StageComponent`. Its `latency` is half the window's height in
    lines, and then however many cycles the kernel turns out to take.

    Attributes:
        columns: The stream that enters the kernels, on cycle 0 of their pipeline.
        output_cycle: The pipeline's cycle on which the results leave.
        datapath_words: If the kernel is made from a datapath, each lane's `Lowering.words`.
    """

    takes_lanes = takes_gapless = True

    def __init__(self, stage: WindowStage, target: Target, kernel: Kernel) -> None:
        super().__init__(stage, target)
        self._kernel, self._sample = kernel, samples_of(self.o)[0].shape()
        self.datapath_words: list[Mapping[Any, Timed | Value]] = []
        # Built now and not in elaborate(), because the latency is a result of building.
        self._module = Module()
        with pipeline_for(self._module, target) as pipe:
            size, border = stage.footprint, stage.frame_border
            windows = Windows(pipe, self.i, size, target, border, self.bypass)
            results = [self._result(pipe, windows, lane) for lane in range(target.lanes)]
            beat = pipe.join("results", results)
            # A flat window is enough for the bypass of a kernel that keeps flat areas.
            if not (windows.flattens and stage.keeps_flat_areas):
                own = [self._resized(pipe, window.centre()) for window in windows.of_lanes]
                centres = pipe.join("centres", own)
                beat = pipe.register("output", self._unless_bypassed, beat, centres)
            beat = pipe.settled(beat)
            self.latency = windows.drive(self.o, [[beat]])
            self.columns, self.output_cycle = windows.of_lanes[0].raster, beat.cycle

    def elaborate(self, platform: Any) -> Module:
        return self._module

    def _resized(self, pipe: Pipeline, centre: Timed) -> Timed:
        """A stage may give wider or narrower samples than it takes."""
        is_alike = len(centre) == self._sample.width
        return centre if is_alike else pipe.wire("passed", Value.cast, centre, shape=self._sample)

    def _unless_bypassed(self, result: Value, centre: Value) -> Value:
        return Mux(self.bypass, centre, result)

    def _result(self, pipe: Pipeline, windows: Windows, lane: int) -> Timed:
        """One lane's output sample. Several must lie side by side, so each is made full width."""
        is_alone = self.target.lanes == 1
        with nullcontext() if is_alone else pipe.scope(f"lane{lane}"):
            window, settings = windows.of_lanes[lane], KernelSettings(pipe, self)
            result = self._kernel(pipe, self.stage, window, settings)
            self._check_result(result, windows.lag)
            return result if is_alone else pipe.wire("out", Value.cast, result, shape=self._sample)

    def _check_result(self, result: object, lag: int) -> None:
        bits = self._sample.width
        if not isinstance(result, Timed):
            problem = f"must return a Timed value, as pipe.register does, not {result!r}"
        elif len(result) > bits:
            problem = f"returns {len(result)} bits for a sample of {bits}; use shape="
        elif result.lag != lag:
            problem = "returns a value of the newest column; take it from window.taps or centre"
        else:
            return
        raise InputError(f"{place_of(self._kernel)}: the kernel of {self.stage.name} {problem}")
