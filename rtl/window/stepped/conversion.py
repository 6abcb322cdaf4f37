"""A function of one word, between two passes."""

from collections.abc import Callable
from typing import Any

from amaranth import Module, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...blocks.pipeline import Pipeline, Timed
from ...blocks.tuned_pipeline import pipeline_for
from ...design.target import Target
from ...design.timing import Timing
from .beats import beat_stream

#: A lean conversion keeps one register in so many.
_LEAN_STEPS = 3


class Conversion(wiring.Component):
    """Applies a function to each word, at one beat per clock. Its `latency` is the function's.

    Ports:
        i, o: Beats.
        bypass: While it is high, the low `bits` of each word pass unchanged.
    """

    def __init__(
        self,
        function: Callable[[Pipeline, Timed], Timed],
        widths: tuple[int, int],
        bits: int,
        target: Target,
        *,
        lean: bool,
    ) -> None:
        given, made = (beat_stream(width, target) for width in widths)
        super().__init__({"i": In(given), "o": Out(made), "bypass": In(1)})
        self._module = m = Module()
        with pipeline_for(m, target, delays_in_ram=False) as pipe:
            results = []
            for word in Timed(self.i.data, "word", 0).split(target.lanes):
                with pipe.merging(_LEAN_STEPS if lean else 1):
                    converted = function(pipe, word)
                choices = converted, word[:bits]
                results.append(
                    pipe.register("result", self._unless_bypassed, *choices, shape=widths[1])
                )
            result = pipe.settled(pipe.join("results", results))
            valid = Timed(self.i.valid, "valid", 0, control=True)
            marks = Timed(self.i.marks.as_value(), "marks", 0)
            m.d.comb += [
                self.o.data.eq(result.value),
                self.o.valid.eq(pipe.at(valid, result.cycle)),
                self.o.marks.eq(pipe.at(marks, result.cycle)),
            ]
        self.latency = Timing(0, result.cycle)

    def elaborate(self, platform: Any) -> Module:
        return self._module

    def _unless_bypassed(self, converted: Value, sample: Value) -> Value:
        return Mux(self.bypass, sample, converted)
