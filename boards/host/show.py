"""`unspeckle board show` as a Python call."""

import re

from ...golden.filters.base import Filter
from ...golden.frames import Size
from ...golden.scans.scan import Scan
from ...golden.support.errors import InputError
from ...golden.support.progress import progress
from ...rtl.design.frame_store import check_capacity
from ...rtl.design.registers import DATA_BITS, RegisterMap
from ..monitor.screen import depth_marks
from ..monitor.setup import fitted_to
from ..protocol import DEFAULT_BAUD, MARKS_ADDRESS, MAX_WORDS, MONITOR, Command, link_bits
from .link import Link
from .run import DEFAULT_TIMEOUT, as_held, check_link, manifest_in, marked, write_all


def show_on_board(
    filter: Filter,
    capture: Scan,
    port: str,
    *,
    baud: int = DEFAULT_BAUD,
    timeout: float = DEFAULT_TIMEOUT,
) -> Filter:
    """Replace the capture and the settings of a board that drives a monitor.

    `filter` is as it was given to `synthesise`, with any run-time parameters. Returns it as it was
    written, with its `scan-convert` and with each "auto" measured on the `capture`.
    """
    check_link(baud, timeout)
    with Link(port, baud, timeout) as link:
        greeting = link.hello()
        held = manifest_in(greeting, port).design
        sizes = re.search(rf"^{MONITOR} (\S+) (\S+)$", greeting.decode(errors="replace"), re.M)
        if not (sizes and held.filter.back_end):
            raise InputError(f"the design on {port} has no monitor; build it with --link dvi")
        room, screen = map(Size.parse, sizes.groups())
        converter = held.filter.back_end
        filter, frame = fitted_to(filter, capture, size=converter.size)
        filter, size = as_held(filter, held.filter), Size.of(frame)
        if size.area > room.area:
            raise InputError(
                f"the board holds {room.area:,} samples, and the capture has {size.area:,}; "
                "use --crop, or build it again with this --capture"
            )
        check_capacity(held.filter, size, 1)
        assert filter.back_end is not None
        settings = RegisterMap(filter, size, max_width=held.max_width).writes()
        writes = [(address << DATA_BITS) | word for address, word in settings.items()]
        marks = enumerate(depth_marks(screen, filter.back_end))
        writes += [(MARKS_ADDRESS << DATA_BITS) | (row << 2) | word for row, word in marks]
        bits = link_bits(filter) + 2
        write_all(link, writes, bits)
        words = marked(frame, filter).tolist()
        with progress("sending", len(words), "sample") as advance:
            for at in range(0, len(words), MAX_WORDS):
                link.ask(Command.SAMPLES, part := words[at : at + MAX_WORDS], bits, bits)
                advance(len(part))
    return filter
