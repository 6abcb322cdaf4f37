"""A core's promise about time, when neither side stalls."""

from dataclasses import dataclass

#: Cycles between frames, beyond the flush lines.
FRAME_GAP = 3
#: Cycles for which a write can hold back the start of a frame.
WRITE_SETTLING = 4
#: Cycles from the last output pixel until a frame can start with new kernel registers.
COMMIT_CYCLES = 5


@dataclass(frozen=True)
class Timing:
    """Each output pixel leaves `lines * width + cycles` clocks after its input pixel entered."""

    lines: int
    cycles: int

    def __str__(self) -> str:
        return f"{self.lines} * width + {self.cycles}" if self.lines else str(self.cycles)

    def latency(self, width: int) -> int:
        return self.lines * width + self.cycles

    def frame_gap(self, width: int) -> int:
        """Cycles without `tready` after a frame of this width."""
        return self.lines * width + FRAME_GAP
