"""The raster stream, which joins the parts inside a core."""

from typing import Any

from amaranth import Shape
from amaranth.lib import data, wiring
from amaranth.lib.wiring import Out

from ...golden.frames import SampleFormat, Size

_ONE_SAMPLE = Size(1, 1)


class Marks(data.Struct):
    """Where in its frame a beat of a `RasterStream` lies.

    Attributes:
        line_end: It is the last of its line.
        first_line: It is in the frame's first line.
        padding: It is in one of the lines that follow a frame to flush it, and its data means
            nothing. There are as many such lines as the stages downstream hold back.
        frame_end: It is the last of the frame and of its padding. A broken frame may lack one.
    """

    line_end: 1  # type: ignore[valid-type]
    first_line: 1  # type: ignore[valid-type]
    padding: 1  # type: ignore[valid-type]
    frame_end: 1  # type: ignore[valid-type]


class RasterStream(wiring.Signature):
    """Frames, line by line, with idle cycles anywhere but no back-pressure.

    Two streams can be connected only if their formats, lanes and windows are the same.

    Args:
        format: The format of a sample.
        lanes: Pixels in a beat, the first at index 0.
        window: Samples for each pixel, row by row from the top left.

    Members:
        valid: This cycle is a beat. On other cycles the rest means nothing.
        marks: The beat's `Marks`.
        data: One sample, or an array if a beat has several.
    """

    def __init__(self, format: SampleFormat, *, lanes: int = 1, window: Size = _ONE_SAMPLE) -> None:
        self.format, self.lanes, self.window = format, lanes, window
        sample, count = Shape(format.bits, format.signed), lanes * window.area
        samples: Any = sample if count == 1 else data.ArrayLayout(sample, count)
        super().__init__({"valid": Out(1), "marks": Out(Marks), "data": Out(samples)})

    def __eq__(self, other: object) -> bool:
        return isinstance(other, RasterStream) and self._type == other._type

    def __repr__(self) -> str:
        return "RasterStream({}, lanes={}, window={})".format(*self._type)

    @property
    def _type(self) -> tuple[SampleFormat, int, Size]:
        return self.format, self.lanes, self.window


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
