"""A filter of your own, with all three models: the 3x3 maximum.

unspeckle cosim maximum sample:phantom --plugin own_filter.py
"""

from dataclasses import dataclass

from amaranth import Mux, Value
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter

from unspeckle.golden import Size, WindowStage
from unspeckle.rtl import KernelSettings, Pipeline, Timed, Window, kernel_for


@dataclass(frozen=True, kw_only=True)
class Maximum(WindowStage):
    name = "maximum"
    summary = "the largest sample of a 3x3 window"
    footprint = Size(3, 3)

    # Each model gets a strip with a border of one sample, and returns the inside.
    def reference_strip(self, strip: NDArray) -> NDArray:
        return maximum_filter(strip, 3)[1:-1, 1:-1]

    def fixed_strip(self, strip: NDArray) -> NDArray:
        return sliding_window_view(strip, (3, 3)).max(axis=(2, 3))


def larger(a: Value, b: Value) -> Value:
    return Mux(a > b, a, b)


@kernel_for(Maximum)
def kernel(pipe: Pipeline, stage: Maximum, window: Window, settings: KernelSettings) -> Timed:
    def largest(name: str, a: Timed, b: Timed, c: Timed) -> Timed:
        return pipe.register(name, larger, pipe.register(f"{name}_of_two", larger, a, b), c)

    # Each column's largest is found once, and serves the three windows that hold it.
    of_column = largest("column", *window.column)
    return largest("window", *window.taps("largest", of_column))
