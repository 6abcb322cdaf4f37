"""The interfaces by which settings reach the parts of a core."""

from collections.abc import Iterable

from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.filters.declarations import Setting, Status
from ...golden.frames import Size
from ..design.registers import ADDRESS_BITS, DATA_BITS
from ..design.status import FAULTS


def write_port(address_bits: int = ADDRESS_BITS, data_bits: int = DATA_BITS) -> wiring.Signature:
    """`data` is written to `addr` on each cycle that `en` is high."""
    return wiring.Signature({"addr": Out(address_bits), "data": Out(data_bits), "en": Out(1)})


def register_ports(settings: Iterable[Setting]) -> wiring.Signature:
    """The value of each register among `settings`, by its name."""
    return wiring.Signature({each.name: Out(each.bits) for each in settings if not each.is_table})


def table_ports(settings: Iterable[Setting]) -> wiring.Signature:
    """A write port for each table among `settings`, by its name."""
    return wiring.Signature(
        {
            each.name: Out(write_port((len(each.words) - 1).bit_length(), each.bits))
            for each in settings
            if each.is_table
        }
    )


def status_ports(words: Iterable[Status]) -> wiring.Signature:
    """The value of each status word, by its name."""
    return wiring.Signature({each.name: Out(each.bits) for each in words})


def frame_control(largest: Size, lanes: int = 1) -> wiring.Signature:
    """From the register file to the framer, for frames of up to `largest` beats and lines.

    Members:
        width, height: The size of the frame in progress, in beats and lines.
        last_lane: The lane in which its lines end, if there are several.
        small_width, small_height: Bit n says that the side is n + 1. The framer's counters look
            ahead, and have no time to work that out for such short sides.
        size_is_legal: Neither side is 0 or too long.
        settled: No write is on its way, so a frame may start on the next cycle.
        between_frames: From the framer. The size may change only while it is high.
    """
    return wiring.Signature(
        {
            "width": Out(largest.width.bit_length()),
            "height": Out(largest.height.bit_length()),
            "small_width": Out(2),
            "small_height": Out(3),
            "size_is_legal": Out(1),
            "settled": Out(1),
            "between_frames": In(1),
        }
        | ({"last_lane": Out(range(lanes))} if lanes > 1 else {})
    )


def framing(max_beats: int) -> wiring.Signature:
    """From a core to an input adapter that has to find the frames itself.

    Members:
        width, small_width: As in `frame_control`.
        receiving: A frame has begun, and its last beat is yet to be taken.
        may_pad: From the adapter. While it is low, no padding is started.
        fault: From the adapter. It has mended a frame, which no average should build on.
    """
    return wiring.Signature(
        {
            "width": Out(max_beats.bit_length()),
            "small_width": Out(2),
            "receiving": Out(1),
            "may_pad": In(1, init=1),
            "fault": In(1),
        }
    )


def fault_pulses() -> wiring.Signature:
    """A flag for each kind of fault in a stream."""
    return wiring.Signature({name: Out(1) for name in FAULTS})
