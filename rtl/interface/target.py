"""What a core is built for, apart from its filter."""

from dataclasses import dataclass

from .registers import DEFAULT_MAX_WIDTH

PORTABLE = "portable"


@dataclass(frozen=True)
class Target:
    """What every stage of a core is told about the whole.

    Attributes:
        max_width: The longest line that it must hold.
        family: "portable", or "ecp5" or "ice40" to make better use of that family's hard blocks.
    """

    max_width: int = DEFAULT_MAX_WIDTH
    family: str = PORTABLE
