"""Grey test frames, made fit for a core that takes colour."""

from dataclasses import replace

from ...golden.colour import tinted
from ...rtl.design.adapters import Adapters
from .frames import InputFrame


def coloured(given: InputFrame, adapters: Adapters) -> InputFrame:
    """The same frame in the core's pixel format, at the threshold that it has after reset."""
    bits = given.filter.bits
    pixels = tinted(given.pixels, adapters.pixel, bits)
    threshold = adapters.colour_threshold(bits)
    return replace(given, pixels=pixels, pixel=adapters.pixel, colour_threshold=threshold)
