"""A core's promise about time, when neither side stalls."""

from dataclasses import dataclass

#: Cycles between frames, beyond the lines of padding.
FRAME_GAP = 3
#: Cycles for which a write can hold back the start of a frame.
WRITE_SETTLING = 4
#: Cycles from the last output pixel until a frame can start with new kernel registers.
COMMIT_CYCLES = 5


@dataclass(frozen=True)
class Timing:
    """A latency: each output pixel leaves `lines * width + cycles` clocks after its input pixel.

    Latencies in series add with `+`.

    Attributes:
        lines: Whole lines that are held back.
        cycles: Clock cycles beyond those.
    """

    lines: int
    cycles: int

    def __str__(self) -> str:
        return f"{self.lines} * width + {self.cycles}" if self.lines else str(self.cycles)

    def __add__(self, other: "Timing") -> "Timing":
        return Timing(self.lines + other.lines, self.cycles + other.cycles)

    def latency(self, width: int) -> int:
        """The latency in cycles, for lines of this width."""
        return self.lines * width + self.cycles

    def frame_gap(self, width: int) -> int:
        """Cycles without `tready` after a frame of this width."""
        return self.lines * width + FRAME_GAP
