"""What a core's memories tell the export and the estimate about themselves."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import ceil

#: The attribute of a memory whose power-up contents no result depends on.
SCRATCH = "scratch"
#: The attribute of a memory that may give any value for a word while it is being written. It
#: spares Yosys from building logic for that case.
NO_RW_CHECK = "no_rw_check"


@dataclass(frozen=True)
class MemorySize:
    """A memory of `words` words, each of `bits` bits."""

    name: str
    bits: int
    words: int

    def blocks(self, shapes: Iterable[tuple[int, int]]) -> int:
        """The RAM blocks that it takes, if a block can have any of these (bits, words)."""
        return min(ceil(self.bits / bits) * ceil(self.words / words) for bits, words in shapes)
