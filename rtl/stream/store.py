"""The interfaces round a frame store."""

from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.frames import SampleFormat
from ..design.target import Target
from .pixels import pixel_stream
from .raster import RasterStream


def store_port(target: Target, bits: int) -> wiring.Signature:
    """From a stage to its frame store, for `bits` to each pixel.

    Members:
        fetch: High for each beat that needs the frame before's word, in order.
        frame_end: High for each beat that has that mark, be it a pixel or padding.
        word: That word, 2 cycles later.
        is_known: With it. If low, the word means nothing, and the average starts afresh.
        averages: The words to store. Its padding is not stored.
    """
    return wiring.Signature(
        {
            "fetch": Out(1),
            "frame_end": Out(1),
            "word": In(bits * target.lanes),
            "is_known": In(1),
            "averages": Out(RasterStream.within(target, SampleFormat(bits))),
        }
    )


def store_streams(bits: int) -> wiring.Signature:
    """From a core to a store outside it, which gives back each word once and in order."""
    return wiring.Signature(
        {"written": Out(pixel_stream(bits)), "read": In(stream.Signature(bits))}
    )
