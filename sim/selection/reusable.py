"""The core that a mere filter is simulated in. It is chosen so that one build serves many runs.

A memory must hold the input, and one that held any input would take minutes to generate. So each
has a usual size, and beyond that grows in powers of two.
"""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from ...golden.filters.average import EXTERNAL, ON_CHIP, FrameAverage, averages_of
from ...golden.filters.base import Filter
from ...golden.filters.chain import chained, with_back_end
from ...golden.filters.parameters import AUTO
from ...golden.filters.scan_convert.stage import MOST_STORED
from ...golden.frames import MAX_SIDE, Size
from ...golden.support.errors import InputError
from ...rtl.design import Design
from ...rtl.design.frame_store import stored_pixels
from ...rtl.design.registers import DEFAULT_MAX_WIDTH

#: Any would do. This is `verify_core`'s.
_SPECKLE = 4
#: It holds 8K video and most RF.
_LONG_LINE = 8192
#: Pixels of an average on chip, and samples and lines of `scan-convert`.
_USUAL_STORE, _USUAL_LINES = 1 << 16, Size(512, 128)


def reusable(fitted: Design, filter: Filter, asked: dict[str, Any], sizes: list[Size]) -> Design:
    """For `filter`, in place of the design that was `fitted` to it and to frames of these sizes.

    What was asked for stays. Short lines keep the core that `generate` writes unless told.
    """
    pixels = max(stored_pixels(filter, size, fitted.lanes) for size in sizes)
    roomy = _with_roomy_stores(filter, _room_for(pixels, _USUAL_STORE))
    if (converter := fitted.filter.back_end) and converter != filter.back_end:
        assert converter.capacity is not None
        room = Size(*map(_room_for, converter.capacity, _USUAL_LINES))
        is_legal = room.area <= MOST_STORED and max(room) <= MAX_SIDE
        roomy = with_back_end(roomy, capacity=room if is_legal else converter.capacity)
    is_wide = fitted.max_width > DEFAULT_MAX_WIDTH and "max_width" not in asked
    return replace(
        fitted,
        filter=chained([_with_default_settings(link) for link in roomy.links]),
        max_width=max(fitted.max_width, _LONG_LINE * is_wide),
    )


def _room_for(needed: int, usual: int) -> int:
    return max(1 << (needed - 1).bit_length(), usual)


def _with_default_settings(link: Filter) -> Filter:
    """They are only the values after reset: the run writes its own."""
    defaults = {each.name: each.default for each in link.parameters() if each.run_time}
    # A default may be illegal beside a parameter that is built in.
    with suppress(InputError):
        if (usual := link.replace(**defaults)).shares_hardware_with(link):
            link = usual
    return link.with_speckle(_SPECKLE)


def _with_roomy_stores(filter: Filter, pixels: int) -> Filter:
    """`store=auto` is external, as at the default size. Only one can be: the rest are on chip."""
    has_external, links = any(each.store == EXTERNAL for each in averages_of(filter)), []
    for link in filter.links:
        if isinstance(link, FrameAverage) and link.store != EXTERNAL and not link.capacity:
            if link.store == AUTO and not has_external:
                link, has_external = link.replace(store=EXTERNAL), True
            else:
                link = link.replace(store=ON_CHIP, capacity=pixels)
        links.append(link)
    return chained(links)
