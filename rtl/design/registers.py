"""The register map of a core."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from ...golden.filters.base import Filter
from ...golden.filters.declarations import Setting, Status
from ...golden.frames import MAX_SIDE, Size
from ...golden.support.errors import InputError

ADDRESS_BITS, DATA_BITS = 16, 32
DEFAULT_MAX_WIDTH = 1024
DEFAULT_SIZE = Size(640, 480)

_REGISTER_PAGE, _TABLE_PAGE = 0x10, 0x1000
#: Status words lie between the registers and the tables.
_FIRST_STATUS = 0x800
#: After the stages' come the core's own.
FIRST_CORE_STATUS = 0xFF0
WIDTH_ADDRESS, HEIGHT_ADDRESS = 0, 1


@dataclass(frozen=True)
class Entry(Setting):
    """A setting at its word address."""

    address: int

    @property
    def span(self) -> int:
        """The addresses that select it: a power of two, of which `address` is a multiple."""
        return 1 << (len(self.words) - 1).bit_length()

    def selected_by(self, address: Any) -> Any:
        """Whether a word address in hardware is this register's, or lies within this table."""
        low = self.span.bit_length() - 1
        return address[low:] == (self.address >> low)


@dataclass(frozen=True)
class StatusEntry:
    """A status word at its word address."""

    word: Status
    address: int


def stage_names(filter: Filter) -> list[str]:
    """What each stage is called in the register map and the Verilog."""
    return numbered(filter.stages)


def numbered(filters: Iterable[Filter]) -> list[str]:
    """An identifier for each. Repeats are numbered from the second on."""
    kinds = [filter.name.replace("-", "_") for filter in filters]
    repeats = [kinds[: index + 1].count(kind) for index, kind in enumerate(kinds)]
    return [kind if n == 1 else f"{kind}{n}" for kind, n in zip(kinds, repeats, strict=True)]


class RegisterMap:
    """Every setting of a core, with the values that make it compute `filter` on `size` frames.

    Iterating gives the entries by address, and indexing gives one by name, such as "awmf_gain".
    An entry is a `Setting` with a word `address`.

    Args:
        filter: Its `speckle` must be a number.
        size: It defaults to 640x480, narrowed to `max_width`.
        max_width: The longest line that the core can hold.
        bypass: The value of the `bypass` register.
        colour_threshold: The value of the register that an "rgb" core has, or None for another.

    Attributes:
        status: The words that can only be read, each with its `word` and `address`.
    """

    def __init__(
        self,
        filter: Filter,
        size: Size | None = None,
        *,
        max_width: int = DEFAULT_MAX_WIDTH,
        bypass: bool = False,
        colour_threshold: int | None = None,
    ) -> None:
        check_max_width(max_width)
        size = Size(*size or (min(DEFAULT_SIZE.width, max_width), DEFAULT_SIZE.height))
        check_frame_size(size, max_width)
        if filter.needs_speckle:
            raise InputError(
                "speckle=auto needs a scan to measure, as do steered's deviation and grain; give "
                "numbers, such as those that `unspeckle filter` prints for a scan of yours"
            )
        self.size, self.max_width = size, max_width

        unit, pixels = ("samples", "detected pixels") if filter.front_end else ("pixels", "pixels")
        entries = [
            Entry("width", 16, (size.width,), f"{unit} in a line, 1 to {max_width}", 0),
            Entry("height", 16, (size.height,), f"lines in a frame, 1 to {MAX_SIDE}", 1),
            Entry(
                "bypass", 1, (int(bypass),), f"1 passes {pixels} unchanged, at the same latency", 2
            ),
        ]
        if colour_threshold is not None:
            doc = "a pixel whose components are further apart is coloured, and passes unchanged"
            entries.append(Entry("colour_threshold", filter.bits, (colour_threshold,), doc, 3))
            _check_entry(entries[-1], [])
        entries += _allocate(filter)
        self.status = _allocate_status(filter, entries)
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


def _allocate(filter: Filter) -> list[Entry]:
    """An address for each setting of each stage.

    Stage n has its registers from 0x10 * n, and its first table at 0x1000 * n. What finds no room
    there takes the next free place, once every stage has had its own.
    """
    placed: list[Entry] = []
    displaced: list[Entry] = []
    for page, (name, stage) in enumerate(zip(stage_names(filter), filter.stages, strict=True), 1):
        for index, each in enumerate(stage.settings()):
            address = _TABLE_PAGE * page if each.is_table else _REGISTER_PAGE * page + index
            words = tuple(map(int, each.words))
            entry = Entry(f"{name}_{each.name}", each.bits, words, each.doc, address)
            _check_entry(entry, placed + displaced)
            on_its_page = (
                len(each.words) <= _TABLE_PAGE if each.is_table else index < _REGISTER_PAGE
            )
            (placed if on_its_page and _is_free(entry, placed) else displaced).append(entry)
    for entry in displaced:
        placed.append(_moved_to_free_place(entry, placed))
    return placed


def _allocate_status(filter: Filter, settings: list[Entry]) -> list[StatusEntry]:
    """The stages' status words, one after another."""
    words = [
        replace(word, name=f"{name}_{word.name}")
        for name, stage in zip(stage_names(filter), filter.stages, strict=True)
        for word in stage.status()
    ]
    names = [each.name for each in settings] + [word.name for word in words]
    for word in words:
        if names.count(word.name) > 1 or not 1 <= word.bits <= DATA_BITS:
            raise InputError(f"{word.name} needs a name of its own, and 1 to {DATA_BITS} bits")
    if len(words) > FIRST_CORE_STATUS - _FIRST_STATUS:
        raise InputError(f"a core has room for {FIRST_CORE_STATUS - _FIRST_STATUS} status words")
    return [StatusEntry(word, address) for address, word in enumerate(words, _FIRST_STATUS)]


def _check_entry(entry: Entry, others: list[Entry]) -> None:
    if any(entry.name == other.name for other in others):
        raise InputError(f"two settings are both called {entry.name}; rename one")
    if not 1 <= entry.bits <= DATA_BITS:
        raise InputError(f"{entry.name} has {entry.bits} bits; a setting has 1 to {DATA_BITS}")
    if not entry.words or min(entry.words) < 0 or max(entry.words) >> entry.bits:
        raise InputError(f"{entry.name} needs words that each fit its {entry.bits} unsigned bits")


def _is_free(entry: Entry, placed: list[Entry]) -> bool:
    return all(
        entry.address + entry.span <= other.address or other.address + other.span <= entry.address
        for other in placed
    )


def _moved_to_free_place(entry: Entry, placed: list[Entry]) -> Entry:
    low, high = (
        (_TABLE_PAGE, 1 << ADDRESS_BITS) if entry.is_table else (_REGISTER_PAGE, _FIRST_STATUS)
    )
    aligned = [address for address in range(0, high, entry.span) if address >= low]
    # Upwards from where it would have been, and then from the bottom.
    for address in sorted(aligned, key=lambda address: address < entry.address):
        if _is_free(moved := replace(entry, address=address), placed):
            return moved
    raise InputError(
        f"the settings port has no room for the {len(entry.words):,} words of {entry.name}; "
        "use smaller tables or fewer stages"
    )


def decoded_bits(registers: RegisterMap) -> int:
    """The bits of a word address that tell all of a core's words apart, its own status too."""
    return max(
        FIRST_CORE_STATUS, *(each.address + each.span - 1 for each in registers)
    ).bit_length()


def axi_window(registers: RegisterMap) -> int:
    """The bytes that it takes up on AXI4-Lite. Its base address must be a multiple of them."""
    return 4 << decoded_bits(registers)


def is_table_address(address: int) -> bool:
    return address >= _TABLE_PAGE


def max_width_for(width: int) -> int:
    """The default, or else a power of two that holds `width`, so that few builds serve all."""
    return min(max(DEFAULT_MAX_WIDTH, 1 << (width - 1).bit_length()), MAX_SIDE)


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
