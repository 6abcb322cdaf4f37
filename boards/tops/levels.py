"""Sets of settings that a button chooses among."""

from collections.abc import Mapping, Sequence

from amaranth import Cat, Module, Value

from ...rtl.blocks.families.portable import Primitives


class Levels:
    """ROMs of just those writes in which the `tables` differ. There are `count` for each."""

    def __init__(self, primitives: Primitives, tables: Sequence[Mapping[int, int]]) -> None:
        addresses = [at for at in tables[0] if len({table[at] for table in tables}) > 1]
        self.count, self._level_bits = len(addresses), (len(tables) - 1).bit_length()
        padded = [*tables, *[tables[0]] * ((1 << self._level_bits) - len(tables))]
        words = [table[at] for at in addresses for table in padded]
        self._addresses, self._words = (
            primitives.ram(
                name, max(contents, default=1).bit_length() or 1, max(depth, 2), contents
            )
            for name, contents, depth in (
                ("addresses", addresses, self.count + 1),
                ("words", words, len(words)),
            )
        )

    def read(self, m: Module, level: Value, index: Value) -> tuple[Value, Value]:
        """The address and the word of a write, as late as a RAM gives them."""
        m.d.comb += [
            self._addresses.read_address.eq(index),
            self._words.read_address.eq(Cat(level[: self._level_bits], index)),
        ]
        return self._addresses.read_data, self._words.read_data
