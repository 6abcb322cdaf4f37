"""The serial link's packets, for both ends. docs/boards.md describes them."""

from enum import IntEnum, IntFlag

from ..golden.filters.base import Filter
from ..golden.frames import Size

GREETING = "unspeckle-link 1\n"
MONITOR = "monitor"
#: A monitor's own register, which no core has: a row of the screen << 2 | its depth mark.
MARKS_ADDRESS = 4
DEFAULT_BAUD = 1_000_000

# SLIP framing (RFC 1055).
END, ESCAPE, ESCAPED_END, ESCAPED_ESCAPE = 0xC0, 0xDB, 0xDC, 0xDD

#: The board has room for the results of two such packets, so it never has to refuse a sample.
MAX_WORDS = 512
WRITE_BITS = 48


class Command(IntEnum):
    HELLO = 1
    WRITE = 2
    SAMPLES = 3


class Trouble(IntFlag):
    SHORT = 0x10
    CHECKSUM = 0x20
    OVERRUN = 0x40
    FRAME_ERROR = 0x80


def link_bits(filter: Filter) -> int:
    """The width of a sample on the link, which is the same both ways."""
    return max(filter.input_format.packed.bits, filter.output_format.bits)


def greeting(manifest_line: str, capture: Size | None = None, screen: Size | None = None) -> bytes:
    """A design with a monitor adds a line, with the sizes of its `capture` and its `screen`."""
    monitor = f"\n{MONITOR} {capture} {screen}" if capture else ""
    return (GREETING + manifest_line + monitor).encode()
