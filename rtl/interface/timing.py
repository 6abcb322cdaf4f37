"""A core's promise about time, when neither side stalls."""

from dataclasses import dataclass

#: Cycles between frames, beyond the lines of padding.
FRAME_GAP = 3
#: Cycles for which a write can hold back the start of a frame.
WRITE_SETTLING = 4
#: Cycles from the last output pixel until a frame can start with new kernel registers.
COMMIT_CYCLES = 5


def paced_cycles(shortest_line: int) -> int:
    """Cycles for each pixel of a frame that is narrower than `shortest_line`."""
    # Padding starts a cycle sooner after its turn than a pixel from the port does.
    return shortest_line + 1


@dataclass(frozen=True)
class Timing:
    """A latency: each output pixel leaves `lines * width + cycles` clocks after its input pixel.

    Latencies in series add with `+`.

    Attributes:
        lines: Whole lines that are held back.
        cycles: Clock cycles beyond those.
        shortest_line: The least width for which it holds. A core slows narrower frames, so that
            each line is followed by the idle cycles that it lacks.
    """

    lines: int
    cycles: int
    shortest_line: int = 1

    def __str__(self) -> str:
        return f"{self.lines} * width + {self.cycles}" if self.lines else str(self.cycles)

    def __add__(self, other: "Timing") -> "Timing":
        shortest_line = max(self.shortest_line, other.shortest_line)
        return Timing(self.lines + other.lines, self.cycles + other.cycles, shortest_line)

    def holds_for(self, width: int) -> bool:
        """Whether lines of this width pass at one pixel per clock, with this latency."""
        return width >= self.shortest_line

    def cycles_per_pixel(self, width: int) -> int:
        """1, or more for a frame that is slowed."""
        return 1 if self.holds_for(width) else paced_cycles(self.shortest_line)

    def longest_latency(self, max_width: int) -> int:
        """A bound on the latency in cycles at any width up to this, slowed frames included."""
        narrow = min(max_width, self.shortest_line - 1)
        slowed = self.latency(narrow) * self.cycles_per_pixel(narrow) if narrow else 0
        return max(self.latency(max_width), slowed)

    def latency(self, width: int) -> int:
        """The latency in cycles, for lines of this width."""
        return self.lines * width + self.cycles

    def frame_gap(self, width: int) -> int:
        """Cycles without `tready` after a frame of this width."""
        return self.lines * width + FRAME_GAP
