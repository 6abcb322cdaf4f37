"""One run of the test bench, and what it recorded."""

import re
import subprocess
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from ...golden.frames import Array
from ...golden.support.errors import InputError, ToolError
from ...golden.support.progress import activity
from ..causes import UNKNOWN
from ..engines.assertions import AssertionFailed, check_assertions
from ..engines.run import SILENCE_SECONDS
from .connections import TRACED
from .top import Command

#: The trace is a file, with about 20 bytes to a cycle.
MOST_CYCLES = 1 << 27
_CHUNK_CYCLES = _CHUNK_BYTES = 1 << 20
#: As Verilator, Icarus Verilog and GHDL print an error.
_OF_VERILATOR = r"(?:\[\d+\] )?%(?:Error|Fatal|Stopped|Warning: .*readmem)"
_OF_THE_OTHERS = (
    r"^(?:ERROR|FATAL): (.*)|^(.*\((?:assertion|report) (?:error|failure)\).*)|ghdl\S*:error: (.*)"
)
_ERROR_WORDS = b"%", b"ERROR", b"FATAL", b"error", b"failure"
_ERROR_LINES = re.compile(f"^{_OF_VERILATOR}|{_OF_THE_OTHERS}".encode())


class Incident(NamedTuple):
    """A break of the stream's rules, as a `Fault` has it."""

    kind: str
    cycle: int
    expected: str
    actual: str


@dataclass(frozen=True)
class Capture:
    """The arrays have an entry for each output word, but for `taken`.

    Attributes:
        taken: The cycle on which each input pixel was.
        marks: By role: "out_first" and "out_last" as they were, and for the two syncs how often
            each had changed. Any that has an X is `UNKNOWN`.
        incident: The earliest, if there was one.
    """

    words: Array
    cycles: Array
    marks: dict[str, Array]
    taken: Array
    incident: Incident | None


def captured(command: Command, scratch: Path, data_bits: int, *, must_hold: bool) -> Capture:
    """If it `must_hold`, an output that is offered may not change until it is taken."""
    (trace := scratch / "trace").write_bytes(b"")
    errors, status = _run(command, trace, len(TRACED) + data_bits + 1)
    cycles = trace.stat().st_size // (length := len(TRACED) + data_bits + 1)
    reported = _reported(errors, max(cycles - 1, 0))
    if not cycles and reported:
        raise InputError(f"the design stops before its first cycle: {reported.actual}")
    if not cycles or (status and not reported):
        raise ToolError(f"the simulator failed with status {status}:\n{errors[-2000:]}")
    lines = np.memmap(trace, np.uint8, "r", shape=(cycles, length))[:, :-1]
    return _parsed(lines, [reported] if reported else [], must_hold)


def _run(command: Command, trace: Path, line_bytes: int) -> tuple[str, int]:
    """Gives only the errors that it printed, as a design may print on every cycle."""
    errors: list[bytes] = []
    last = [b""]

    def read(output: IO[bytes]) -> None:
        while chunk := output.read(_CHUNK_BYTES) + output.readline(_CHUNK_BYTES):
            last[0] = chunk[-2000:]
            if len(errors) < 100 and any(word in chunk for word in _ERROR_WORDS):
                errors.extend(line for line in chunk.splitlines(True) if _ERROR_LINES.search(line))

    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    process = subprocess.Popen(command.words, cwd=command.folder, **streams)  # type: ignore[call-overload]
    reader = threading.Thread(target=read, args=(process.stdout,), daemon=True)
    reader.start()
    try:
        with activity("simulating") as report:
            size, moved = 0, time.monotonic()
            while reader.is_alive():
                reader.join(0.5)
                if size < (size := trace.stat().st_size):
                    moved = time.monotonic()
                report(f"{size // line_bytes:,} cycles")
                if size > MOST_CYCLES * line_bytes:
                    raise InputError(
                        f"the run is past {MOST_CYCLES:,} cycles; use --crop or --frames"
                    )
                if time.monotonic() - moved > SILENCE_SECONDS:
                    raise ToolError(
                        f"the simulation timed out: it made no progress for {SILENCE_SECONDS} s; "
                        "look for a loop that takes no simulated time"
                    )
        status = process.wait()
    finally:
        process.kill()
        process.wait()
    return b"".join(errors or (last if status else ())).decode(errors="replace"), status


def _reported(errors: str, last_cycle: int) -> Incident | None:
    """An error of the design's own: an assertion, or in VHDL a value out of its range."""
    if missing := re.search(r"(\S+):0: \$readmem file not found|Unable to open (\S+)", errors):
        raise InputError(f"the Verilog reads {missing[1] or missing[2]}, which is not there")
    try:
        check_assertions(errors)
    except AssertionFailed as failed:
        return Incident("assertion", failed.cycle, "no failed assertion", failed.text)
    if said := re.search(_OF_THE_OTHERS, errors, re.M):
        return Incident("assertion", last_cycle, "no failed assertion", said[said.lastindex or 0])
    return None


def _parsed(lines: Array, incidents: list[Incident], must_hold: bool) -> Capture:
    def is_set(name: str) -> Array:
        return lines[:, TRACED.index(name)] == ord("1")

    def is_unknown(name: str) -> Array:
        return lines[:, TRACED.index(name)] > ord("1")

    running, offered = ~is_set("is_resetting"), is_set("in_valid")
    valid, ready = is_set("out_valid") & running, is_set("out_ready")
    for name, matters in (("out_valid", running), ("in_ready", offered)):
        for cycle in np.flatnonzero(is_unknown(name) & matters)[:1]:
            incidents.append(Incident("unknown", int(cycle), f"{name} at 0 or 1", "X"))
    if must_hold:
        waiting = np.flatnonzero((valid & ~ready)[:-1])
        held = np.r_[
            TRACED.index("out_valid") : TRACED.index("out_hsync"), len(TRACED) : lines.shape[1]
        ]
        for cycle in (
            waiting[(lines[waiting][:, held] != lines[waiting + 1][:, held]).any(1)][:1] + 1
        ):
            expected = "tvalid, tdata and the marks held until tready"
            incidents.append(Incident("handshake", int(cycle), expected, "they changed"))

    cycles = np.flatnonzero(valid & ready)
    marks = {
        name: np.where(is_unknown(name), UNKNOWN, is_set(name).astype(np.int8))[cycles]
        for name in ("out_first", "out_last")
    }
    for name in ("out_hsync", "out_vsync"):
        marks[name] = np.searchsorted(np.flatnonzero(np.diff(is_set(name))), cycles)
    parts = np.array_split(cycles, len(cycles) // _CHUNK_CYCLES + 1)
    words = np.concatenate([_words(lines[part, len(TRACED) :]) for part in parts])
    taken = np.flatnonzero(offered & is_set("in_ready"))
    return Capture(words, cycles, marks, taken, min(incidents, key=lambda e: e.cycle, default=None))


def _words(digits: Array) -> Array:
    values = (digits == ord("1")) @ (1 << np.arange(digits.shape[1])[::-1])
    return np.where((digits > ord("1")).any(1), UNKNOWN, values)
