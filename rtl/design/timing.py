"""A core's promise about time, when neither side stalls."""

from dataclasses import dataclass, replace

#: Cycles between frames, beyond the lines of padding.
FRAME_GAP = 3
#: Cycles for which a write can hold back the start of a frame.
WRITE_SETTLING = 4
#: Cycles from the last output pixel until a frame can start with new kernel registers.
COMMIT_CYCLES = 5


def beats_in(width: int, lanes: int) -> int:
    """The clock cycles that a line takes."""
    return -(-width // lanes)


@dataclass(frozen=True)
class Timing:
    """A latency: each output pixel leaves `lines * beats + cycles` clocks after its input pixel.

    A line's beats are its width over the `lanes`, rounded up. Latencies in series add with `+`.

    Attributes:
        lines: Whole lines that are held back.
        cycles: Clock cycles beyond those.
        shortest_line: The fewest beats in a line for which it holds. A core slows narrower frames,
            so that each line is followed by the idle cycles that it lacks.
        lanes: Pixels in a beat. A core sets it, so a stage need not.
        gapless: Whether a frame can start straight after the one before. A core sets this too.
        decimation: The input samples for each pixel. The latency counts from the last of them.
        spread: A pixel may leave up to so many cycles later still. Behind a stage that decimates,
            windows wait longer for their samples within a line than at its end.
        pause: If not 0, a frame starts only so many cycles after the one before has come out. If
            gapless, that is only after a write, and a new size waits for the old frame's words too.
        picture: If not 0, the core ends in `scan-convert`, and gives so many pixels for a frame,
            one to a clock. The latency is then from the frame's last sample to the first of them.
        picture_gap: The fewest idle cycles between two such pictures.
    """

    lines: int
    cycles: int
    shortest_line: int = 1
    lanes: int = 1
    gapless: bool = False
    decimation: int = 1
    spread: int = 0
    pause: int = 0
    picture: int = 0
    picture_gap: int = 0

    def __str__(self) -> str:
        return (
            f"{self.lines} * {self.line_text} + {self.cycles}" if self.lines else str(self.cycles)
        )

    def __add__(self, other: "Timing") -> "Timing":
        return replace(
            self,
            lines=self.lines + other.lines,
            cycles=self.cycles + other.cycles,
            shortest_line=max(self.shortest_line, other.shortest_line),
            decimation=self.decimation * other.decimation,
            spread=self.spread + other.spread,
            picture=self.picture or other.picture,
            picture_gap=self.picture_gap or other.picture_gap,
        )

    def decimated(self, decimation: int) -> "Timing":
        """That of the same stages when they get one pixel for each so many clocks."""
        return replace(
            self,
            shortest_line=(self.shortest_line - 1) * decimation + 1,
            decimation=decimation,
            spread=(decimation - 1) * self.cycles,
        )

    @property
    def line_text(self) -> str:
        """A line's beats, as a formula."""
        return "width" if self.lanes == 1 else f"ceil(width / {self.lanes})"

    @property
    def sync_delay(self) -> str:
        """The latency as a formula, for video whose lines have blanking."""
        return str(self).replace(self.line_text, "line period")

    @property
    def least_width(self) -> int:
        """The pixels in a line of the narrowest frame that is not slowed."""
        return (self.shortest_line - 1) * self.lanes + 1

    def beats(self, width: int) -> int:
        """The beats in a line of this width."""
        return beats_in(width, self.lanes)

    def holds_for(self, width: int) -> bool:
        """Whether lines of this width pass at one beat per clock, with this latency."""
        return width >= self.least_width

    def cycles_per_beat(self, width: int) -> int:
        """1, or more for a frame that is slowed."""
        # Padding starts so much sooner after its turn than a beat from the port does.
        head_start = 3 if self.gapless else 1
        return 1 if self.holds_for(width) else self.shortest_line + head_start

    def longest_latency(self, max_width: int) -> int:
        """A bound on the latency in cycles at any width up to this, slowed frames included."""
        narrow = min(max_width, self.least_width - 1)
        slowed = self.latency(narrow) * self.cycles_per_beat(narrow) if narrow else 0
        return max(self.latency(max_width), slowed) + self.spread + self.pause

    def latency(self, width: int) -> int:
        """The latency in cycles, for lines of this width."""
        return self.lines * self.beats(width) + self.cycles

    def frame_gap(self, width: int) -> int:
        """Cycles without `tready` after a frame of this width, if nothing is written."""
        if self.gapless:
            return 0
        if self.pause or self.picture:
            return self.settings_gap.latency(width)
        return self.lines * self.beats(width) + FRAME_GAP

    @property
    def settings_gap(self) -> "Timing":
        """The most time without `tready` after a frame, if the next has other settings."""
        # A gapless core may be anywhere in a lap of its line memory, and completes it.
        last_lap = int(self.gapless and self.lines > 0)
        late = (self.spread + self.lap_drift) * last_lap
        late += self.picture and self.picture + self.spread
        return self + Timing(last_lap, max(COMMIT_CYCLES, self.pause) + late)

    @property
    def lap_drift(self) -> int:
        """The most cycles by which a lap of a gapless core's line memories outlasts a line.

        Behind a decimator, padding stands for whole blocks, though a line's last may be short. And
        a frame that starts in mid-lap cuts a block of padding off.
        """
        return 2 * (self.decimation - 1) * self.gapless

    def blank_lines_after_write(self, period: int) -> int:
        """Those that sync video needs for the `settings_gap`, with lines of `period` cycles."""
        return self.settings_gap.lines + beats_in(self.settings_gap.cycles, period)

    def least_blank_lines(self, period: int) -> int:
        """Those that it needs if nothing is written. A gapless core can do with fewer."""
        return (
            self.blank_lines_after_write(period) if self.pause and not self.gapless else self.lines
        )
