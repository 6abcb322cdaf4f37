"""The hardware of `golden.colour`: luma for the stages, and the colour carried past them."""

from itertools import permutations
from operator import gt
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.colour import BUS_ORDER, LUMA_SCALE, LUMA_WEIGHTS, RGB
from ...golden.frames import SampleFormat
from ..blocks.adders import add_all
from ..blocks.divider import divide
from ..blocks.families import primitives_of
from ..blocks.multiplier import times
from ..blocks.pipeline import Pipeline, Timed
from ..design.target import Target
from ..design.timing import Timing
from ..stream.raster import RasterStream
from ..window.timed_raster import TimedRaster


def _streams(format: SampleFormat, pixel: str, target: Target) -> tuple[RasterStream, RasterStream]:
    """Of whole pixels, and of their luma."""
    whole = SampleFormat(format.bits * len(BUS_ORDER[pixel]))
    return RasterStream.within(target, whole), RasterStream.within(target, format)


def colour_bits(format: SampleFormat, pixel: str, target: Target) -> int:
    """What must be carried past the stages for each beat: chroma, or whole RGB pixels."""
    return format.bits * (3 if pixel == RGB else 1) * target.lanes


class LumaSplitter(wiring.Component):
    """Takes the luma from each pixel. Its `latency` is 0 cycles, or for RGB a few.

    Ports:
        i: Whole pixels.
        o: Their luma.
        colour: What the merger will need of each beat of `i`, on the same cycle.
    """

    def __init__(self, format: SampleFormat, pixel: str, target: Target) -> None:
        whole, luma = _streams(format, pixel, target)
        colour = Out(colour_bits(format, pixel, target))
        super().__init__({"i": In(whole), "o": Out(luma), "colour": colour})
        # Built now and not in elaborate(), because the latency is a result of building.
        self._module = m = Module()
        with Pipeline(m, primitives_of(target.family)) as pipe:
            raster = TimedRaster.of(self.i)
            pixels = [each.split(len(BUS_ORDER[pixel])) for (each,) in raster.lanes]
            lumas = [[_luma(pipe, each) if pixel == RGB else each[0]] for each in pixels]
            kept = pixels if pixel == RGB else [each[1:] for each in pixels]
            m.d.comb += self.colour.eq(Cat(part.value for each in kept for part in each))
            cycles = TimedRaster(lumas, raster.valid, raster.marks).drive(pipe, self.o)
        self.latency = Timing(0, cycles)

    def elaborate(self, platform: Any) -> Module:
        return self._module


def _luma(pipe: Pipeline, components: list[Timed]) -> Timed:
    bits, weights = len(components[0]), [LUMA_WEIGHTS[index] for index in BUS_ORDER[RGB]]
    terms = [times(pipe, "weighted", *pair) for pair in zip(components, weights, strict=True)]
    half = Timed(Const(LUMA_SCALE // 2), "half", max(term.cycle for term in terms))
    total = add_all(pipe, "total", [*terms, half], (LUMA_SCALE << bits) - 1)
    return divide(pipe, total, Timed(Const(LUMA_SCALE), "scale", total.cycle - 1), bits)


class ColourMerger(wiring.Component):
    """Holds each beat's colour until its luma has been filtered, and joins the two again.

    The colour waits in a FIFO, so it does not matter how the stages spend their latency. Its
    `latency` is a few cycles.

    Args:
        format: The format of a sample.
        pixel: "ycbcr422" or "rgb".
        target: Whose RAM to use, and the kind of stream.
        depth: More beats than can be on their way from `entering` to `i`.
        realigns: Whether a broken frame may give more or fewer beats than it took. If so, at each
            frame's end the FIFO is cut or stretched to the number that are due.

    Ports:
        entering, colour: The splitter's input, which is only watched, and its `colour`.
        gives_output: This beat of `entering` will push one out of the stages.
        i: The filtered luma.
        o: Whole pixels.
        threshold: An RGB pixel is coloured if its components are further apart than this.
        bypass: While it is high, every pixel counts as coloured.
    """

    def __init__(
        self, format: SampleFormat, pixel: str, target: Target, depth: int, *, realigns: bool
    ) -> None:
        whole, luma = _streams(format, pixel, target)
        super().__init__(
            {
                "entering": In(whole),
                "colour": In(colour_bits(format, pixel, target)),
                "gives_output": In(1),
                "i": In(luma),
                "o": Out(whole),
                "threshold": In(format.bits),
                "bypass": In(1),
            }
        )
        self._realigns, self._depth = realigns, depth
        self._module = Module()
        with Pipeline(self._module, primitives_of(target.family)) as pipe:
            raster = TimedRaster.of(self.i)
            colours = self._waiting_colour(pipe).split(target.lanes)
            join = self._rgb if pixel == RGB else _ycbcr
            pixels = [[join(pipe, y, c)] for (y,), c in zip(raster.lanes, colours, strict=True)]
            cycles = TimedRaster(pixels, raster.valid, raster.marks).drive(pipe, self.o)
        self.latency = Timing(0, cycles)

    def elaborate(self, platform: Any) -> Module:
        return self._module

    def _waiting_colour(self, pipe: Pipeline) -> Timed:
        m, entering = pipe.m, self.entering
        ram = pipe.ram("colour", len(self.colour), self._depth)

        def pointer(name: str, steps: Value) -> Signal:
            address = pipe.signal(name, range(self._depth), reset=True)
            with m.If(steps):
                m.d.sync += address.eq(self._after(address))
            return address

        is_pixel = entering.valid & ~entering.marks.padding
        is_due = self.i.valid & ~self.i.marks.padding
        written = pointer("write_address", is_pixel)
        if self._realigns:
            due = pointer("due_address", self.gives_output)
            with m.If(entering.valid & entering.marks.frame_end):
                m.d.sync += written.eq(self._after(due))
        m.d.comb += [
            ram.write_address.eq(written),
            ram.write_data.eq(self.colour),
            ram.write_enable.eq(is_pixel),
        ]
        # A cycle late, in case the stages take none.
        address = pipe.delayed(Timed(pointer("read_address", is_due), "read_address", 0))
        return pipe.delayed(pipe.read("colour", ram, address))

    def _after(self, address: Value) -> Value:
        return Mux(address == self._depth - 1, 0, address + 1)

    def _rgb(self, pipe: Pipeline, luma: Timed, pixel: Timed) -> Timed:
        components = pixel.split(3)
        limits = [pipe.register("limit", lambda c: c + self.threshold, each) for each in components]
        exceeds = [
            pipe.register("exceeds", gt, components[a], limits[b])
            for a, b in permutations(range(3), 2)
        ]
        is_kept = pipe.register("is_kept", lambda *flags: Cat(flags).any() | self.bypass, *exceeds)
        return pipe.register(
            "pixel", lambda k, p, y: Mux(k, p, y.replicate(3)), is_kept, pixel, luma
        )


def _ycbcr(pipe: Pipeline, luma: Timed, chroma: Timed) -> Timed:
    return pipe.join("pixel", [luma, chroma])
