"""The hardware of a `WindowStage`: a window generator, and a kernel that works on it."""

from collections.abc import Callable
from typing import Any

from amaranth import Module, Mux, Value

from ...golden.filters.stage import WindowStage
from ...golden.support.errors import InputError, place_of, unknown
from ..blocks.pipeline import Pipeline, Timed
from ..families import primitives_of
from ..interface.target import Target
from ..interface.timing import Timing
from ..window.generator import add_window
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


#: Takes the pipeline, the golden stage, its window and its settings. Returns the output sample.
Kernel = Callable[[Pipeline, Any, Window, KernelSettings], Timed]


class WindowComponent(StageComponent):
    """Runs a `kernel` on the window round each pixel, at one pixel per clock.

    Its ports are those of every `StageComponent`. Its `latency` is half the window's height in
    lines, and then however many cycles the kernel turns out to take.
    """

    def __init__(self, stage: WindowStage, target: Target, kernel: Kernel) -> None:
        super().__init__(stage, target)
        # Built now and not in elaborate(), because the latency is a result of building.
        self._module = Module()
        with Pipeline(self._module, primitives_of(target.family)) as pipe:
            window, to_columns = add_window(pipe, self.i, stage.footprint, target, self.bypass)
            result = kernel(pipe, stage, window, KernelSettings(pipe, self))
            self._check_result(result, window, kernel)
            # Bypass flattens the window, which is enough for a kernel that keeps flat areas.
            if not stage.keeps_flat_areas:
                result = pipe.register("output", self._unless_bypassed, result, window.centre())
            cycles = window.as_raster([result]).drive(pipe, self.o)
        self.latency = to_columns + Timing(0, cycles)

    def elaborate(self, platform: Any) -> Module:
        return self._module

    def _unless_bypassed(self, result: Value, centre: Value) -> Value:
        return Mux(self.bypass, centre, result)

    def _check_result(self, result: object, window: Window, kernel: Kernel) -> None:
        if not isinstance(result, Timed):
            problem = f"must return a Timed value, as pipe.register does, not {result!r}"
        elif len(result) > len(self.o.data):
            problem = f"returns {len(result)} bits for a sample of {len(self.o.data)}; use shape="
        elif result.lag != window.size.width // 2:
            problem = "returns a value of the newest column; take it from window.taps or centre"
        else:
            return
        raise InputError(f"{place_of(kernel)}: the kernel of {self.stage.name} {problem}")
