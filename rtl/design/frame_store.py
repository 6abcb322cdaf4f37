"""Where a core keeps the frames that it averages, or that it scan-converts."""

from operator import gt

from ...golden.filters.average import EXTERNAL, MOST_ON_CHIP, ON_CHIP, FrameAverage, averages_of
from ...golden.filters.base import Filter
from ...golden.filters.chain import chained, with_back_end
from ...golden.filters.parameters import AUTO
from ...golden.filters.scan_convert.stage import DISPLAY
from ...golden.frames import Size
from ...golden.support.errors import InputError
from .timing import beats_in

#: The bits that `store=auto` may take on chip: over half of the RAM of a family's usual part.
ON_CHIP_BITS = {
    "portable": 1 << 20,
    "ecp5": 1 << 19,
    "ice40": 1 << 16,
    "ice40-hx": 1 << 16,
    "gowin": 1 << 18,
}


def external_bits(filter: Filter) -> int:
    """The width of a pixel in its external store, or 0 if it has none."""
    return sum(each.stored_bits for each in averages_of(filter) if each.store == EXTERNAL)


def stored_pixels(filter: Filter, size: Size, lanes: int) -> int:
    """Those of a store for input frames of `size`. Spare lanes take up room too."""
    width, height = filter.picture_size(size)
    return beats_in(width, lanes) * lanes * height


def with_stores(filter: Filter, sizes: list[Size], family: str, lanes: int) -> Filter:
    """`filter` with each `store` and `capacity` settled, to suit frames of all of these sizes."""
    filter = with_converter_for(filter, sizes)
    if not averages_of(filter):
        return filter
    pixels = max(stored_pixels(filter, size, lanes) for size in sizes)
    room, links = ON_CHIP_BITS[family], []
    for link in filter.links:
        if isinstance(link, FrameAverage):
            link = _placed(link, link.capacity or pixels, room)
            room -= (link.capacity or 0) * link.stored_bits
        links.append(link)
    placed = chained(links)
    if sum(each.store == EXTERNAL for each in averages_of(placed)) > 1:
        raise InputError("a core has one external frame store; give the others store=on-chip")
    return placed


def with_converter_for(filter: Filter, sizes: list[Size]) -> Filter:
    """Likewise, for just the `capacity` of its `scan-convert`."""
    if filter.back_end is None or filter.back_end.capacity:
        return filter
    widths, heights = zip(*map(filter.picture_size, sizes), strict=True)
    return with_back_end(filter, capacity=Size(max(widths), max(heights)))


def _placed(average: FrameAverage, pixels: int, room: int) -> FrameAverage:
    fits = average.capacity or pixels * average.stored_bits <= room
    if average.store == EXTERNAL or (average.store == AUTO and not fits):
        return average.replace(store=EXTERNAL, capacity=None)
    if pixels > MOST_ON_CHIP:
        raise InputError(f"a frame on chip has at most {MOST_ON_CHIP:,} pixels; use store=external")
    return average.replace(store=ON_CHIP, capacity=pixels)


def has_display(filter: Filter) -> bool:
    """Whether its output never ends, and has a clock of its own."""
    return bool(filter.back_end and filter.back_end.output == DISPLAY)


def overflows_converter(filter: Filter, size: Size) -> bool:
    most = filter.back_end and filter.back_end.capacity
    return bool(most and any(map(gt, filter.picture_size(size), most)))


def check_capacity(filter: Filter, size: Size, lanes: int) -> None:
    if filter.back_end and overflows_converter(filter, size):
        raise InputError(
            f"scan-convert holds {filter.back_end.capacity} samples and lines, and these frames "
            f"need more; make the core with capacity={filter.picture_size(size)}"
        )
    needed = stored_pixels(filter, size, lanes)
    for average in averages_of(filter):
        if average.capacity and average.capacity < needed:
            raise InputError(
                f"{average.name} holds {average.capacity:,} pixels, and frames of {size} need "
                f"{needed:,}; make the core with capacity={needed}, or with store=external"
            )
