"""A plug-in with one of each kind of signal, and a variable for each, to plant faults in."""

from dataclasses import dataclass

from numpy.lib.stride_tricks import sliding_window_view

from unspeckle import golden
from unspeckle.golden import Formula, Real, Size, parameter


@dataclass(frozen=True, kw_only=True)
class Traced(golden.DatapathStage):
    name = "traced"
    summary = "pulls the centre towards the mean that each sample weights by its own size"

    pull: float = parameter(0.75, Real(0, 1), "on a dark centre", run_time=True)
    floor: float = parameter(40, Real(1, 255), "added to the weights", run_time=True)

    @property
    def footprint(self):
        return Size(3, 3)

    def reference_strip(self, strip):
        samples = sliding_window_view(strip, (3, 3))
        centre = samples[..., 1, 1]
        mean = ((samples**2).sum((2, 3)) + self.floor * centre) / (samples.sum((2, 3)) + self.floor)
        return centre + self.pull * (1 - centre / 512) * (mean - centre)

    def datapath(self, window, settings):
        def fading(level):
            return Formula.parameter("pull") * (1 - level / 512)

        floor = settings.register("floor", Formula.parameter("floor"), bits=8)
        squares = window * window
        energy = squares.sum()
        total = window.sum()
        bias = window.centre * floor
        dividend = energy + bias
        divisor = total + floor
        guarded = divisor.maximum(1)
        mean = dividend.divided_by(guarded, fraction=3).within(0, 255)
        gap = mean - window.centre
        weight = settings.look_up("weights", window.centre, fading, fraction=10)
        product = weight * gap
        move = product.round(0)
        moved = window.centre + move
        return moved.saturate(self.bits)
