"""Logic for the bench that logs a core's inner nets, and the reading of that log.

One build serves every replay of a core: plusargs say which beats and which cycles to log.
"""

import tempfile
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from ..engines.replay_logic import CYCLE
from .diagnosis import Untraceable
from .instance import Instance
from .signals import Stream, Word

#: Plays the run again up to its fault, with further logic in the bench and plusargs for that.
Replay = Callable[[str, Mapping[str, object]], None]
#: The value of each net on one cycle.
Values = dict[str, int]

_NETS_TO_A_CALL = 32


@dataclass(frozen=True)
class Beat:
    cycle: int
    values: Values


def read(word: Word, values: Values, expected: int) -> int:
    """The word, with `expected` standing in for any bits that cannot be seen."""
    seen = 0
    for position, bit in enumerate(word.bits):
        level = expected >> position if bit is None else values[bit.net] >> bit.position
        seen |= (level & 1) << position
    return seen


def nets_in(words: Iterable[Word]) -> list[str]:
    return list(dict.fromkeys(bit.net for word in words for bit in word.bits if bit))


class Probes:
    """Counts the beats of each of `streams`, but for padding, and can log them or the `words`."""

    def __init__(
        self, replay: Replay, instance: Instance, streams: list[Stream], words: Iterable[Word]
    ) -> None:
        self._replay, self._instance, self._streams = replay, instance, streams
        self._nets = nets_in(words)
        self._logic = self._text()

    def beats(self, spans: Mapping[Stream, range]) -> dict[Stream, dict[int, Beat]]:
        """Those beats of those streams, by their numbers from the start of the run."""
        plusargs: dict[str, int] = {}
        for stream, span in spans.items():
            number = self._streams.index(stream)
            plusargs |= {f"probe_from{number}": span.start, f"probe_to{number}": span.stop}
        found: dict[Stream, dict[int, Beat]] = {stream: {} for stream in spans}
        for number, beat, cycle, *words in self._logged(plusargs):
            stream = self._streams[number]
            values = dict(zip(nets_in(stream.samples), words, strict=True))
            found[stream][beat] = Beat(cycle, values)
        return found

    def cycles(self, span: range) -> dict[int, Values]:
        """The nets of the words, on each of those cycles."""
        lines = self._logged({"probe_from": span.start, "probe_to": span.stop})
        return {cycle: dict(zip(self._nets, words, strict=True)) for cycle, *words in lines}

    def _logged(self, plusargs: Mapping[str, object]) -> list[list[int]]:
        with tempfile.TemporaryDirectory(prefix="unspeckle-") as scratch:
            path = Path(scratch, "probes")
            self._replay(self._logic, {**plusargs, "probe_log": path})
            with path.open() as log:
                return [[int(word, 16) for word in line.split()] for line in log]

    def _text(self) -> str:
        lines = [
            "string probe_path;",
            "integer probe_log;",
            """initial if ($value$plusargs("probe_log=%s", probe_path))""",
            """  probe_log = $fopen(probe_path, "w");""",
            *_span(""),
            f"always @(posedge aclk) if ({CYCLE} >= probe_from && {CYCLE} < probe_to) begin",
            *self._writes([CYCLE], self._nets),
            "end",
        ]
        for n, stream in enumerate(self._streams):
            count = f"probe_beats{n}"
            is_beat = f"aresetn && {self._flag(stream.valid)} && !{self._flag(stream.padding)}"
            lines += [
                *_span(str(n)),
                f"reg [63:0] {count} = 0;",
                f"always @(posedge aclk) if ({is_beat}) begin",
                f"{count} <= {count} + 1;",
                f"if ({count} >= probe_from{n} && {count} < probe_to{n}) begin",
                *self._writes([f"8'd{n}", count, CYCLE], nets_in(stream.samples)),
                "end end",
            ]
        return "\n".join(lines)

    def _writes(self, heading: list[str], nets: list[str]) -> list[str]:
        """Statements that write one line."""
        values = [*heading, *map(self._reference, nets)]
        calls = (values[n : n + _NETS_TO_A_CALL] for n in range(0, len(values), _NETS_TO_A_CALL))
        return [
            *(
                f"""$fwrite(probe_log, "{"%h " * len(each)}", {", ".join(each)});"""
                for each in calls
            ),
            """$fwrite(probe_log, "\\n"); $fflush(probe_log);""",
        ]

    def _flag(self, word: Word) -> str:
        """A mark that nothing reads has been dropped, and is one that is never set."""
        if word.is_hidden:
            raise Untraceable("the Verilog has no net for a stage's valid or padding flag")
        (bit,) = word.bits
        return f"1'({self._reference(bit.net)} >> {bit.position})" if bit else "1'b0"

    def _reference(self, net: str) -> str:
        return f"core.{self._instance.path}{net}"


def _span(suffix: str) -> list[str]:
    """Two numbers that plusargs set. Without them nothing is logged."""
    names = (f"probe_from{suffix}", f"probe_to{suffix}")
    return [
        f"""reg [63:0] {name} = 0; initial void'($value$plusargs("{name}=%d", {name}));"""
        for name in names
    ]
