"""What the tracing of a wrong pixel found."""

from dataclasses import dataclass

SIGNAL, WINDOW, OUTSIDE, UNKNOWN = ("signal", "window", "outside", "unknown")


class Untraceable(Exception):
    """No signal can be named. The message says why."""


@dataclass(frozen=True)
class WrongSignal:
    """A signal of a datapath, on a cycle on which it is not what the bit-true model has.

    Attributes:
        name: That of its variable in the datapath, or one made from that.
        file, line, source: The place in the datapath that makes it, and the text of that line.
        nets: Those of the Verilog that hold it, by their paths from the top module.
        delay: If it was made right and went wrong in its delay registers, the cycles until then.
        cycle: Counted as the fault's own is.
        row, column: The pixel of the stage's output that it goes into, in the picture.
        window: What that stage should have got round this pixel, in the picture's order.
        expected, actual: The numbers that `expected_word` and `actual_word` stand for.
    """

    name: str
    file: str
    line: int
    source: str
    nets: list[str]
    delay: int
    cycle: int
    row: int
    column: int
    window: list[list[int]]
    expected: float
    actual: float
    expected_word: int
    actual_word: int


@dataclass(frozen=True)
class Diagnosis:
    """Where in the core a wrong pixel comes from.

    Attributes:
        status: "signal" if a datapath made a wrong one, "window" if it was given a wrong sample,
            "outside" if the fault is in no datapath, or "unknown".
        detail: The same in a sentence.
        stage: The first whose output is wrong, by its name in the register map.
        signal: The first that is wrong, for "signal" and "window".
    """

    status: str
    detail: str
    stage: str | None = None
    signal: WrongSignal | None = None

    def lines(self) -> list[str]:
        """As the command prints it."""
        if not (signal := self.signal):
            return [self.detail]
        source = [f"  source    {signal.file}:{signal.line}", f"            {signal.source}"]
        return [
            self.detail,
            # No line of the datapath makes a sample.
            *(source if self.status == SIGNAL else ()),
            f"  verilog   {', '.join(signal.nets)}",
            f"  cycle     {signal.cycle}, for row {signal.row}, column {signal.column}",
            f"  expected  {signal.expected:.12g} (word {signal.expected_word})",
            f"  actual    {signal.actual:.12g} (word {signal.actual_word})",
            f"  window of {self.stage}",
            *window_lines(signal.window),
        ]


def window_lines(window: list[list[int]]) -> list[str]:
    return ["    " + " ".join(f"{sample:5}" for sample in row) for row in window]
