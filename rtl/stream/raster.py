"""The raster stream, which joins the parts inside a core."""

from typing import Any

from amaranth import Const, Shape, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import Out

from ...golden.frames import SampleFormat, Size
from ..design.target import Target

_ONE_SAMPLE = Size(1, 1)


class Marks(data.Struct):
    """Where in its frame a beat of a `RasterStream` lies.

    Attributes:
        line_end: It is the last of its line.
        first_line: It is in the frame's first line.
        padding: It is in one of the lines that follow a frame to flush it, and its data means
            nothing. There are as many such lines as the stages downstream hold back.
        frame_end: It is the last of the frame and of its padding. A broken frame may lack one.

    With several lanes there is also `last_lane`: the lane in which every line of the frame ends.
    The lanes above it are spare in a line's last beat, and mean nothing.

    On a gapless stream, frames are parted by any number of padding beats, from none up. Each has
    `line_end` and `frame_end`, and a frame's own last beat has `frame_end` too. Line memories are
    then rings of a line's length, which need not turn in step with the lines. `lap_end` marks the
    last beat of each turn, and `first_lap` the beats of a turn that finds the rings empty.
    `may_idle` says that no stored line is unfinished when this one ends: as on the last beat of a
    flush, and all through frames that keep in step with the rings.
    """

    line_end: 1  # type: ignore[valid-type]
    first_line: 1  # type: ignore[valid-type]
    padding: 1  # type: ignore[valid-type]
    frame_end: 1  # type: ignore[valid-type]


def further_marks(lanes: int, gapless: bool) -> dict[str, Any]:
    """The shape of each mark that such a stream has beyond the `Marks`."""
    marks: dict[str, Any] = {"last_lane": range(lanes)} if lanes > 1 else {}
    return marks | ({"lap_end": 1, "first_lap": 1, "may_idle": 1} if gapless else {})


class RasterStream(wiring.Signature):
    """Frames, line by line, with idle cycles anywhere but no back-pressure.

    Two streams can be connected only if all of their arguments are the same.

    Args:
        format: The format of a sample.
        lanes: Pixels in a beat, the first at index 0.
        window: Samples for each pixel, row by row from the top left.
        gapless: Whether a frame may cut short the padding before it.

    Members:
        valid: This cycle is a beat. On other cycles the rest means nothing.
        marks: The beat's `Marks`.
        data: One sample, or an array if a beat has several: lane by lane, each with its window.
    """

    def __init__(
        self,
        format: SampleFormat,
        *,
        lanes: int = 1,
        window: Size = _ONE_SAMPLE,
        gapless: bool = False,
    ) -> None:
        self.format, self.lanes, self.window, self.gapless = format, lanes, window, gapless
        sample, count = Shape(format.bits, format.signed), lanes * window.area
        samples: Any = sample if count == 1 else data.ArrayLayout(sample, count)
        more = further_marks(lanes, gapless)
        marks: Any = data.StructLayout(Marks.as_shape().members | more) if more else Marks
        super().__init__({"valid": Out(1), "marks": Out(marks), "data": Out(samples)})

    @classmethod
    def within(
        cls, target: Target, format: SampleFormat, window: Size = _ONE_SAMPLE
    ) -> "RasterStream":
        """The stream of these samples in a core that is built for `target`."""
        return cls(format, lanes=target.lanes, window=window, gapless=target.gapless)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, RasterStream) and self._type == other._type

    def __repr__(self) -> str:
        return "RasterStream({}, lanes={}, window={}, gapless={})".format(*self._type)

    @property
    def _type(self) -> tuple[SampleFormat, int, Size, bool]:
        return self.format, self.lanes, self.window, self.gapless


def samples_of(stream: Any) -> list[Value]:
    """A raster stream's `data` as a list, even if it is one sample."""
    return list(stream.data) if isinstance(stream.data, data.View) else [stream.data]


def is_spare(lane: int, line_end: Value, last_lane: Value) -> Value:
    """Whether a lane of a beat with these marks lies past the end of the line."""
    return line_end & Const((1 << lane) - 1, 1 << len(last_lane)).bit_select(last_lane, 1)


def connect_raster(m: Any, source: Any, sink: Any) -> None:
    """Drive `sink` from `source`. Unlike `wiring.connect`, it compares the whole type."""
    given, wanted = (_unflipped(each.signature) for each in (source, sink))
    if given != wanted:
        raise TypeError(f"cannot connect a {given!r} to a {wanted!r}")
    m.d.comb += [
        sink.valid.eq(source.valid),
        sink.marks.eq(source.marks),
        sink.data.eq(source.data),
    ]


def _unflipped(signature: Any) -> Any:
    return signature.flip() if isinstance(signature, wiring.FlippedSignature) else signature
