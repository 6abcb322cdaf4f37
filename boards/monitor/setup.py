"""The one description of a board design with a monitor: its core, capture and video mode."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...golden.apply import turned
from ...golden.filters.base import Filter
from ...golden.filters.chain import chained, with_back_end
from ...golden.filters.scan_convert import ScanConvert
from ...golden.filters.scan_convert.stage import DISPLAY, USUAL_SWEEP
from ...golden.filters.steered import Steered
from ...golden.frames import Array, Size
from ...golden.placing import placed_on
from ...golden.scans.scan import Scan
from ...golden.scans.sector import sector_scan
from ...golden.support.errors import InputError
from ...golden.support.progress import log
from ...rtl.design import Design
from ...rtl.design.registers import max_width_for
from .modes import Mode, mode_for
from .screen import room_on, screen_of

#: The first is shown after power-up, and the button steps through the rest.
SPLIT, FILTERED, UNFILTERED = VIEWS = ("split", "filtered", "unfiltered")
#: Each step's factor on `speckle`. The middle one is as built.
_SPECKLE_FACTORS = (1 / 4, 1 / 2, 1, 3 / 2, 9 / 4)
STRENGTHS = range(-2, 3)
BUTTONS = ("view", "up", "down")


@dataclass(frozen=True)
class Monitor:
    """`design` ends in a `scan-convert` with `output=display`. `capture` is in stream order."""

    design: Design
    capture: Array
    mode: Mode

    @property
    def converter(self) -> ScanConvert:
        assert self.design.filter.back_end is not None
        return self.design.filter.back_end

    def screen(self, view: str, strength: int) -> Array:
        """What must be shown, by the bit-true model."""
        filter, before = at_strength(self.design.filter, strength), self.design.filter.links[:-1]
        plain = filter.pictures(self.capture)
        lines = chained(filter.links[:-1]).fixed(self.capture) if before else plain
        unfiltered_lines = {SPLIT: (len(lines) + 1) // 2, FILTERED: 0, UNFILTERED: len(lines)}[view]
        stored = np.vstack([plain[:unfiltered_lines], lines[unfiltered_lines:]])
        return screen_of(self.mode.size, self.converter, self.converter.fixed(stored))


def at_strength(filter: Filter, step: int) -> Filter:
    """`steered` goes from a third of its strength to all of it. Others scale their speckle."""

    def stepped(link: Filter) -> Filter:
        if not isinstance(link, Steered):
            return link.scale_speckle(_SPECKLE_FACTORS[STRENGTHS.index(step)])
        room = link.strength / 3 if step < 0 else (1 - link.strength) / 2
        return link.replace(strength=min(link.strength + step * room, 1))

    return chained([stepped(link) for link in filter.links])


def monitor_for(design: Design, capture: Scan | None, video: str | None) -> Monitor:
    """Without a `capture`, it is the simulated one of `sample:sector`."""
    given = design.filter
    mode = mode_for(video, given.back_end.size if given.back_end else None)
    capture = capture or sector_scan(given.input_format)
    filter, frame = fitted_to(given, capture, size=room_on(mode.size))
    if design.size not in (None, Size.of(frame)):
        raise InputError(f"the capture sets the frame size, to {Size.of(frame)}; drop --size")
    max_width = design.max_width
    if max_width < frame.shape[1]:
        max_width = max_width_for(frame.shape[1])
    filter = with_back_end(filter, output=DISPLAY)
    return Monitor(
        replace(design, filter=filter, size=Size.of(frame), max_width=max_width), frame, mode
    )


def fitted_to(filter: Filter, capture: Scan, **converter: Any) -> tuple[Filter, Array]:
    """`filter` with each "auto" settled, and the capture's first frame in stream order.

    If it has no `scan-convert`, it gets one with these parameters, and the capture's geometry.
    """
    if len(capture.frames) > 1:
        log.info("the chip holds one frame, so the first is taken; --frames picks another")
        capture = replace(capture, pixels=capture.frames[0])
    frame = np.ascontiguousarray(turned(filter.samples(capture.pixels), "columns"))
    if not filter.back_end:
        known = capture.acquisition
        if not known.sweep:
            converter["angle"] = 0
        if not (known.sweep or known.spacing):
            samples, lines = filter.picture_size(Size.of(frame))
            square = USUAL_SWEEP["far"] * (lines - 1) / samples
            converter["width"] = min(max(square, 1), 1000)
        filter = chained([*filter.links, ScanConvert(**converter)])
    return placed_on(filter, capture).calibrated(frame), frame
