"""How frames lie on a core's ports, as rows of the words that `trace` describes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..golden.colour import BUS_ORDER, GREY
from ..golden.frames import Array, Size, i_and_q
from ..rtl.design.adapters import PLAIN, SYNC, VIDEO, Adapters
from ..rtl.design.timing import beats_in
from . import trace


@dataclass(frozen=True)
class Bus:
    """A beat has a word for each sample of each lane, and in sync video one more for its timing.

    If the input `is_iq`, its Q has a second word, which the output leaves at 0.
    """

    lanes: int = 1
    adapters: Adapters = PLAIN
    is_iq: bool = False

    @property
    def samples(self) -> int:
        return self.lanes * self.adapters.components

    @property
    def words(self) -> int:
        return self.samples + (self.adapters.stream == SYNC) + self.is_iq

    @property
    def unit(self) -> str:
        """What a message calls the transfers."""
        return "beats" if self.lanes > 1 else "pixels"

    def size_in_beats(self, size: Size) -> Size:
        return Size(beats_in(size.width, self.lanes), size.height)

    def pixel_of(self, column: Any, sample: Any) -> Any:
        """Which pixel of its line this sample of the beat in this column is. It takes arrays."""
        return column * self.lanes + sample // self.adapters.components

    def in_beats(self, pixels: Array) -> Array:
        """A frame as (lines, beats, samples), with zeros in the spare lanes."""
        if self.adapters.pixel != GREY:
            pixels = pixels[..., BUS_ORDER[self.adapters.pixel]].reshape(len(pixels), -1)
        spare = -pixels.shape[1] % self.samples
        whole = np.pad(pixels, [(0, 0), (0, spare)]) if spare else pixels
        return whole.reshape(len(pixels), -1, self.samples)

    def as_frame(self, beats: Array, height: int, width: int) -> Array:
        """The converse."""
        pixels = beats.reshape(height, -1, self.adapters.components)[:, :width]
        order = BUS_ORDER[self.adapters.pixel]
        return pixels[..., np.argsort(order)] if len(order) > 1 else pixels[..., 0]

    def marked(self, pixels: Array) -> Array:
        """A frame as it must come out: a row of payloads for each beat, with tuser and tlast."""
        beats = self.in_beats(pixels).astype(np.uint32, order="C")
        if self.adapters.stream == VIDEO:
            beats[0, 0] |= trace.USER
            beats[:, -1] |= trace.LAST
        elif self.adapters.stream != SYNC:
            beats[-1, -1] |= trace.LAST
        return beats.reshape(-1, self.samples)

    def as_input(self, pixels: Array, bits: int) -> Array:
        """As `marked`, with noise in the spare lanes, which a core must ignore."""
        if self.is_iq:
            parts = np.moveaxis(i_and_q(pixels).astype(np.uint16), -1, 0)
            return np.hstack([self.marked(part) for part in parts])
        height, width, *components = pixels.shape
        if spare := -width % self.lanes:
            noise = np.random.default_rng(0).integers(1 << bits, size=(height, spare, *components))
            pixels = np.hstack([pixels, noise.astype(pixels.dtype)])
        # A signed sample goes in two's complement, with its sign in the bits that pad it.
        return self.marked(pixels.astype(np.uint16) if pixels.dtype.kind == "i" else pixels)


GREY_VIDEO = Bus()
