"""The one description of a core."""

from dataclasses import dataclass, fields, replace
from typing import Any

from ...golden.colour import GREY
from ...golden.filters.base import Filter
from ...golden.frames import Size
from .adapters import VIDEO, Adapters
from .controls import NONE, PORT, check_control
from .frame_store import check_capacity, overflows_converter, with_stores
from .registers import (
    DEFAULT_MAX_WIDTH,
    DEFAULT_SIZE,
    RegisterMap,
    check_frame_size,
    check_max_width,
    stage_names,
)
from .rules import Use, refuse_conflicts
from .target import PORTABLE, Target, check_clock, check_family, check_lanes

MAX_NAME_LENGTH = 100
#: Samples and lines for `scan-convert`. They take 32 RAM blocks of an ECP5.
_USUAL_LINES = Size(512, 128)


@dataclass(frozen=True)
class Design:
    """What is built. `generate`, `to_verilog`, `cosimulate` and `synthesise` take one as a filter.

    Any option that they are given too, at other than its default, then overrides the design's.
    Making one raises `InputError` if its options do not go together.

    Attributes:
        filter: Its run-time parameters become the values after reset.
        name: The module's. It defaults to `unspeckle_` and the names of the stages.
        size: The frame size after reset, in stream order. It defaults to 640x480, or with
            `scan-convert` to its `capacity` or else to 128 lines of 512 pixels.
        max_width: The longest line that the core can hold.
        family: "portable", "ecp5", "ice40", "ice40-hx" or "gowin". It defaults to a board's own,
            or else to "portable".
        control: "port", "axi-lite", or "none" to build the settings in. With "none", the line
            memory is just as wide as `size`.
        lanes: Pixels per clock: 1, 2, 4 or 8. The width need not be a multiple of it.
        gapless: Keep `tready` high from one frame into the next.
        stream: "video", "packet" for a plain DMA, or "sync" for `de`, `hsync` and `vsync`.
        pixel: "grey", "ycbcr422" or "rgb". The luma is filtered.
        meter: Add a block that measures each frame's speckle.
        clock: The MHz that it need reach. It then has fewer flip-flops, and a latency that depends
            on this and on `family`. Without it, the core is as fast as it can be.
    """

    filter: Filter
    name: str | None = None
    size: Size | None = None
    max_width: int = DEFAULT_MAX_WIDTH
    family: str | None = None
    control: str = PORT
    lanes: int = 1
    gapless: bool = False
    stream: str = VIDEO
    pixel: str = GREY
    meter: bool = False
    clock: float | None = None

    def __post_init__(self) -> None:
        size = self.size and Size(*self.size)
        canonical: dict[str, Any] = {"size": size, "gapless": bool(self.gapless)}
        canonical["meter"] = bool(self.meter)
        check_clock(self.clock)
        if self.clock:
            canonical["clock"] = float(self.clock) if self.clock % 1 else int(self.clock)
        if self.control == NONE and size:
            canonical["max_width"] = max(size.width, 1)
        for key, value in canonical.items():
            object.__setattr__(self, key, value)

        self.filter.check_keeps_format("a core's ports", may_convert=True)
        check_family(self.family or PORTABLE)
        check_control(self.control)
        check_lanes(self.lanes)
        check_max_width(self.max_width)
        check_frame_size(self.frame, self.max_width)
        if overflows_converter(self.filter, self.frame):
            check_capacity(self.filter, self.frame, self.lanes)
        Adapters(self.stream, self.pixel)
        refuse_conflicts(self, Use())

    @classmethod
    def of(cls, given: "Filter | Design", **options: Any) -> "Design":
        """A design from a filter and options, or from a design and those that override its own."""
        changes = changed_options(options)
        return replace(given, **changes) if isinstance(given, Design) else cls(given, **changes)

    @property
    def options(self) -> dict[str, Any]:
        """All that it states beside the filter, by name."""
        return {key: value for key in _DEFAULTS if (value := getattr(self, key)) is not None}

    @property
    def frame(self) -> Size:
        """`size`, or its default."""
        width, height = DEFAULT_SIZE
        if converter := self.filter.back_end:
            width, height = converter.capacity or _USUAL_LINES
            width *= self.filter.decimation
        return self.size or Size(min(width, self.max_width), height)

    @property
    def adapters(self) -> Adapters:
        """Its stream, pixel and meter."""
        return Adapters(self.stream, self.pixel, self.meter)

    @property
    def target(self) -> Target:
        """What its stages are told."""
        family = self.family or PORTABLE
        return Target(self.max_width, family, self.lanes, self.gapless, self.clock)

    @property
    def registers(self) -> RegisterMap:
        """Its settings after reset. The filter's `speckle` must be a number."""
        threshold = self.adapters.colour_threshold(self.filter.bits)
        return RegisterMap(
            self.filter, self.frame, max_width=self.max_width, colour_threshold=threshold
        )

    def settled(self) -> "Design":
        """The same core, with every default worked out and each frame store placed."""
        family, name = self.target.family, self.name
        if name is None:
            name = "_".join(["unspeckle", *stage_names(self.filter)])[:MAX_NAME_LENGTH]
        filter = with_stores(self.filter, [self.frame], family, self.lanes)
        return replace(self, filter=filter, name=name, size=self.frame, family=family)


_DEFAULTS = {each.name: each.default for each in fields(Design) if each.name != "filter"}
OPTIONS = tuple(_DEFAULTS)


def changed_options(options: dict[str, Any]) -> dict[str, Any]:
    """Those that are not at their defaults."""
    return {key: value for key, value in options.items() if repr(value) != repr(_DEFAULTS[key])}
