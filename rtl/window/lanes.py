"""What the windows of a beat's lanes share."""

from collections.abc import Callable
from dataclasses import dataclass

from amaranth import Value

from ...golden.borders import Border
from ..blocks.pipeline import Pipeline, Timed
from ..design.timing import beats_in
from .shifter import Shifter
from .timed_raster import TimedRaster

#: The multiplexers that put the border in place, between a value and its taps.
_BORDER_LUTS = 2


@dataclass(frozen=True)
class _SharedTaps:
    """`taps` along the line, of one value that each lane puts on its own one of the `inputs`."""

    shifter: Shifter
    inputs: list[Timed]
    taps: list[Timed]


class Lanes:
    """A stream of columns, and the taps on it.

    A kernel is built once for each lane, and works out its values for that lane's column alone.
    Its nth call for taps is the same in every lane. So lane 0's call makes one shift register for
    them all, with open inputs that the other lanes' calls then drive.

    Attributes:
        lag: The beats that must follow a pixel's own to complete its window.
    """

    def __init__(
        self, pipe: Pipeline, raster: TimedRaster, reach: int, border: Border, bypass: Value
    ) -> None:
        self.pipe, self.raster, self.border = pipe, raster, border
        self.count = len(raster.lanes)
        self.lag = beats_in(reach, self.count)
        self._reach, self._bypass = reach, bypass
        self._shifters: dict[int, Shifter] = {}
        self._shared: list[_SharedTaps] = []
        self._calls = [0] * self.count

    def taps(self, lane: int, name: str, value: Timed, reach: int, ready_at: int) -> list[Timed]:
        """As `Window.taps`, for one lane. Lane 0 must come first."""
        if not self._reach:
            return [value]
        shifter, call = self._shifter(value, ready_at), self._calls[lane]
        self._calls[lane] += 1
        if lane == 0:
            inputs = [value, *(self._open_input(name, n, value, shifter) for n in self._others)]
            self._shared.append(_SharedTaps(shifter, inputs, shifter.taps(name, inputs, reach)))
        else:
            self._drive(call, lane, value, shifter)
        return self._shared[call].taps[lane : lane + 2 * reach + 1]

    def at_centre(self, name: str, function: Callable[..., Value], *values: Timed) -> Timed:
        """As `Window.at_centre`."""
        if not self._reach:
            return self.pipe.register(name, function, *values)
        latest = max(values, key=lambda value: value.cycle)
        return self._shifter(latest).at_centre(name, function, *values)

    @property
    def valid(self) -> Timed:
        """As `Window.valid`."""
        return self.latest.valid if self._reach else self.raster.valid

    @property
    def latest(self) -> Shifter:
        """The shifter that takes its input last."""
        return self._shifters[max(self._shifters)]

    def as_raster(self, results: list[list[Timed]]) -> TimedRaster:
        """Each lane's results, with the marks of the centre that they belong to."""
        if len(set(self._calls)) > 1:
            raise ValueError(_UNLIKE)
        marks = self.raster.marks
        if self._reach:
            at_centre = self.latest.at_centre
            marks = {name: at_centre(f"centre_{name}", Value.cast, marks[name]) for name in marks}
        return TimedRaster(results, self.valid, marks)

    @property
    def _others(self) -> range:
        return range(1, self.count)

    def _open_input(self, name: str, lane: int, like: Timed, shifter: Shifter) -> Timed:
        signal = self.pipe.signal(f"{name}_from{lane}", like.value.shape())
        return Timed(signal, signal.name, shifter.cycle, like.lag)

    def _drive(self, call: int, lane: int, value: Timed, shifter: Shifter) -> None:
        if call >= len(self._shared):
            raise ValueError(_UNLIKE)
        shared = self._shared[call]
        if shared.shifter is not shifter or len(shared.inputs[lane]) != len(value):
            raise ValueError(_UNLIKE)
        self.pipe.m.d.comb += shared.inputs[lane].value.eq(self.pipe.at(value, shifter.cycle))

    def _shifter(self, value: Timed, ready_at: int = 0) -> Shifter:
        flags = (self.raster.valid, self.raster.marks["line_end"])
        cycle = max(ready_at - 1, *(flag.cycle + 1 for flag in flags))
        if value.cycle >= cycle:
            cycle = self.pipe.settled(value, _BORDER_LUTS).cycle
        if cycle not in self._shifters:
            self._shifters[cycle] = Shifter(
                self.pipe, self.raster, self._reach, self.border, cycle, self._bypass
            )
        return self._shifters[cycle]


_UNLIKE = "the kernel takes other taps each time it is called, so its lanes cannot share them"
