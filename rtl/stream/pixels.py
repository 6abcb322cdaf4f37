"""The stream at a core's two ends, between it and its port adapters."""

from amaranth.lib import data, stream


def pixel_stream(bits: int) -> stream.Signature:
    """Pixels with `valid` and `ready`. `first` marks a frame's first and `last` a line's last."""
    return stream.Signature(data.StructLayout({"data": bits, "first": 1, "last": 1}))
