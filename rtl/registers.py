"""The register map of a core."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from ..golden.filters.base import Filter, Setting
from ..golden.frames import MAX_SIDE, Size
from ..golden.support.errors import InputError

ADDRESS_BITS, DATA_BITS = 16, 32
DEFAULT_MAX_WIDTH = 1024
DEFAULT_SIZE = Size(640, 480)

_REGISTER_PAGE, _TABLE_PAGE = 0x10, 0x1000


@dataclass(frozen=True)
class Entry(Setting):
    """A setting at its word address."""

    address: int

    def selected_by(self, address: Any) -> Any:
        """Whether a word address in hardware is this register's, or lies within this table."""
        low = (len(self.words) - 1).bit_length()
        return address[low:] == self.address >> low


def stage_names(filter: Filter) -> list[str]:
    return numbered(filter.stages)


def numbered(filters: Iterable[Filter]) -> list[str]:
    """An identifier for each. Repeats are numbered from the second on."""
    kinds = [filter.name.replace("-", "_") for filter in filters]
    repeats = [kinds[: index + 1].count(kind) for index, kind in enumerate(kinds)]
    return [kind if n == 1 else f"{kind}{n}" for kind, n in zip(kinds, repeats, strict=True)]


class RegisterMap:
    """Every setting of a core, with the values that make it compute `filter` on `size` frames.

    `size` defaults to 640x480, narrowed to `max_width`.
    """

    def __init__(
        self,
        filter: Filter,
        size: Size | None = None,
        *,
        max_width: int = DEFAULT_MAX_WIDTH,
        bypass: bool = False,
    ) -> None:
        check_max_width(max_width)
        size = Size(*size or (min(DEFAULT_SIZE.width, max_width), DEFAULT_SIZE.height))
        check_frame_size(size, max_width)
        if filter.needs_speckle:
            raise InputError(
                "speckle=auto needs a scan to measure; give a number, "
                "such as the one that `unspeckle filter` prints for a scan of yours"
            )
        self.size, self.max_width = size, max_width

        entries = [
            Entry("width", 16, (size.width,), f"pixels in a line, 1 to {max_width}", 0),
            Entry("height", 16, (size.height,), f"lines in a frame, 1 to {MAX_SIDE}", 1),
            Entry("bypass", 1, (int(bypass),), "1 passes pixels unchanged, at the same latency", 2),
        ]
        for page, (name, stage) in enumerate(zip(stage_names(filter), filter.stages, strict=True)):
            for index, each in enumerate(stage.settings()):
                address = _TABLE_PAGE * (page + 1)
                if not each.is_table:
                    address = _REGISTER_PAGE * (page + 1) + index
                entries.append(
                    Entry(f"{name}_{each.name}", each.bits, each.words, each.doc, address)
                )
        self._entries = {entry.name: entry for entry in sorted(entries, key=lambda e: e.address)}

    def __iter__(self) -> Iterator[Entry]:
        return iter(self._entries.values())

    def __getitem__(self, name: str) -> Entry:
        return self._entries[name]

    def writes(self) -> dict[int, int]:
        """The value for every address."""
        return {
            entry.address + offset: word
            for entry in self
            for offset, word in enumerate(entry.words)
        }


def is_table_address(address: int) -> bool:
    return address >= _TABLE_PAGE


def check_max_width(max_width: int) -> None:
    if not 1 <= max_width <= MAX_SIDE:
        raise InputError(f"--max-width must be from 1 to {MAX_SIDE}, not {max_width}")


def check_frame_size(size: Size, max_width: int) -> None:
    if min(size) < 1 or max(size) > MAX_SIDE:
        raise InputError(f"a frame of {size} is impossible; sides run from 1 to {MAX_SIDE}")
    if size.width > max_width:
        raise InputError(
            f"a line of {size.width} pixels is too long for a core that holds {max_width}; "
            f"make the core with --max-width {size.width} or more"
        )
