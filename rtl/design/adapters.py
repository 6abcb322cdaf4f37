"""The choices that change how a core meets the design round it."""

from dataclasses import dataclass

from ...golden.colour import BUS_ORDER, GREY, PIXELS, RGB, default_threshold
from ...golden.filters.base import Filter
from ...golden.meter import Meter
from ...golden.speckle import SQRT
from ...golden.support.errors import unknown

VIDEO, PACKET, SYNC = STREAMS = ("video", "packet", "sync")


@dataclass(frozen=True)
class Adapters:
    """The `stream` protocol, the `pixel` format, and whether there is a speckle `meter`."""

    stream: str = VIDEO
    pixel: str = GREY
    meter: bool = False

    def __post_init__(self) -> None:
        if self.stream not in STREAMS:
            raise unknown("stream", str(self.stream), STREAMS)
        if self.pixel not in PIXELS:
            raise unknown("pixel", str(self.pixel), PIXELS)

    @property
    def components(self) -> int:
        """The samples in a pixel."""
        return len(BUS_ORDER[self.pixel])

    @property
    def paces_padding(self) -> bool:
        """Whether the input adapter says when padding may come, to keep the output's timing."""
        return self.stream == SYNC

    @property
    def last_mark(self) -> str:
        """The mark that the output adapter wants as `last`."""
        return "frame_end" if self.stream == PACKET else "line_end"

    def colour_threshold(self, bits: int) -> int | None:
        """Its value after reset, if there is such a register."""
        return default_threshold(bits) if self.pixel == RGB else None


PLAIN = Adapters()


def meter_for(filter: Filter) -> Meter:
    """The meter of its core, which measures what the first stage with a `speckle` asks for."""
    models = (stage.noise_model for stage in filter.stages if hasattr(stage, "speckle"))
    return Meter(filter.picture_format.bits, next(models, SQRT))
