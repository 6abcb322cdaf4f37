"""Running an engine, and reading its trace while it is being made."""

import os
import queue
import re
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO

import numpy as np

from ...golden.frames import Array
from ...golden.support.errors import InputError, ToolError, unknown
from ...rtl.design.timing import Timing
from .. import trace
from ..dut import Dut
from ..stimulus.frames import Transaction, save_transactions
from .assertions import check_assertions
from .build import Main, bench_name, build_simulator

_HERE = Path(__file__).parent

ENGINES = ("cocotb", "native")
#: What a design of unknown latency is given, before it is taken to have hung.
LONGEST_LATENCY = Timing(lines=64, cycles=2000)

#: A simulator that finishes no cycle for this long is stuck inside one.
SILENCE_SECONDS = 60
_CHUNK_BYTES, _BUFFERED_CHUNKS = 1 << 18, 64

#: What stands for X, and for a register with no initial value. They are in Verilator's order.
ZEROS, ONES, RANDOM = UNKNOWNS = ("all zeros", "all ones", "random values")
#: The share of its beats for which a sink that stalls also waits for tvalid.
STALLED_WAITS = 0.5


@dataclass(frozen=True)
class Simulator:
    """A built program, and the environment that its engine needs.

    `data_folder` is where a design that has `$readmemh` looks for files. It reads them anew on
    each run, so they are no part of the build.
    """

    program: Path
    environment: dict[str, str]
    engine: str
    data_folder: Path | None = None
    plusargs: tuple[str, ...] = ()
    #: In a row of the stimulus and of the trace.
    words: int = 1

    @property
    def player_alone(self) -> "Simulator":
        """The same program, with no opening in cocotb."""
        return replace(self, environment={}, engine="native")


def prepare(dut: Dut, engine: str, *, waves: bool, logic: str = "") -> Simulator:
    """`logic` is further Verilog for the bench, in which the design is `core`."""
    if engine not in ENGINES:
        raise unknown("engine", engine, ENGINES)
    environment: dict[str, str]
    if engine == "native":
        main, environment = _engine("native.cpp"), {}
    else:
        main, environment = _cocotb(dut)
    data_folder = dut.source.folder if dut.source and "$readmem" in dut.verilog else None
    program = build_simulator(dut, main, waves=waves, logic=logic)
    return Simulator(program, environment, engine, data_folder, words=dut.bus.words)


def _engine(name: str) -> Main:
    headers = (_HERE / "model.h", _HERE / "player.h")
    return Main(_HERE / "model.cpp", headers=headers, shared=_HERE / name)


def _cocotb(dut: Dut) -> tuple[Main, dict[str, str]]:
    try:
        from cocotb_tools import config
        from find_libpython import find_libpython
    except ImportError:
        raise ToolError(
            "cocotb is not installed, as it has no wheel for this platform: build it with "
            "`pip install cocotb cocotbext-axi`, or use --engine native."
        ) from None

    libpython = os.environ.get("LIBPYTHON_LOC") or find_libpython()
    if not libpython:
        raise ToolError(
            "cocotb needs Python's shared library, which this Python lacks: "
            "install it (libpython3-dev on Debian), or use --engine native."
        )
    libraries = str(config.libs_dir)
    link = ("-Xlinker", "-rpath", "-Xlinker", libraries, "-L", libraries, "-lcocotbvpi_verilator")
    return replace(_engine("cocotb.cpp"), vpi=True, link_flags=link), {
        "GPI_USERS": f"{libpython};{config.pygpi_entry_point()}",
        "PYGPI_PYTHON_BIN": sys.executable,
        "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
        "TOPLEVEL_LANG": "verilog",
        "COCOTB_TOPLEVEL": bench_name(dut),
        "COCOTB_TEST_MODULES": f"{__package__}.cocotb_bench",
        "COCOTB_TRUST_INERTIAL_WRITES": "1",
        "COCOTB_REWRITE_ASSERTION_FILES": "",
    }


def unknowns_plusargs(unknowns: str, seed: int) -> list[str]:
    # Given 0, Verilator would choose a seed of its own.
    reset, own_seed = UNKNOWNS.index(unknowns), 1 + seed % ((1 << 31) - 1)
    return [f"+verilator+rand+reset+{reset}", f"+verilator+seed+{own_seed}"]


def idle_limit_for(dut: Dut, widest: int, stall: float) -> int:
    """Twice as long as a sound core stays quiet, even through an unlucky run of stalls."""
    timing = dut.timing or LONGEST_LATENCY
    latency = timing.longest_latency(widest) + timing.gapless * timing.beats(widest)
    return 2 * (latency + round(40 / (1 - stall)))


@contextmanager
def simulate(
    simulator: Simulator,
    script: Iterable[Transaction],
    *,
    stall: float,
    seed: int,
    idle_limit: int,
    waves: Path | None = None,
    unknowns: str = RANDOM,
    waits: float | None = None,
    most_beats: int | None = None,
) -> Iterator[Iterator[Array]]:
    """Yield the trace, in chunks. It ends after `idle_limit` cycles in which nothing moved.

    `waits` is the share of the beats for which the sink keeps tready low until it sees tvalid.
    The player also ends the run once `most_beats` have come out.
    If the design reports an error, `AssertionFailed` follows the last chunk.
    """
    waits = STALLED_WAITS * bool(stall) if waits is None else waits
    with tempfile.TemporaryDirectory(prefix="unspeckle-") as scratch:
        folder = Path(scratch)
        save_transactions(folder / "stimulus", script)
        readable, writable = os.pipe()
        options = {
            "STIMULUS": folder / "stimulus",
            "TRACE_FD": writable,
            "STALL": stall,
            "SEED": seed,
            "IDLE_LIMIT": idle_limit,
            "MOST_BEATS": (1 << 64) - 1 if most_beats is None else most_beats,
            "OUTPUT_FLAGS": trace.OUTPUT,
            "RESET_CYCLES": trace.RESET_CYCLES,
            "PERIOD_NS": trace.PERIOD_NS,
            "WAVES": waves or "",
        }
        # A user's own cocotb settings are meant for their benches, not for this one.
        environment = {k: v for k, v in os.environ.items() if not k.startswith("COCOTB_")}
        environment |= simulator.environment | {f"COSIM_{k}": str(v) for k, v in options.items()}
        environment["COCOTB_RESULTS_FILE"] = str(folder / "results.xml")
        with (folder / "log").open("wb") as log, os.fdopen(readable, "rb") as pipe:
            try:
                process = subprocess.Popen(
                    [
                        simulator.program,
                        *simulator.plusargs,
                        f"+store_stalls={round(stall * 65536)}",
                        f"+store_dice={seed % (1 << 31)}",
                        f"+sink_waits={round(waits * 65536)}",
                        *unknowns_plusargs(unknowns, seed),
                    ],
                    cwd=simulator.data_folder or folder,
                    env=environment,
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    pass_fds=[writable],
                )
            finally:
                os.close(writable)
            # The simulator runs on while the models are computed, but only so far ahead.
            chunks: queue.Queue[bytes] = queue.Queue(_BUFFERED_CHUNKS)
            reader = threading.Thread(target=_read, args=(pipe, chunks, simulator), daemon=True)
            reader.start()
            try:
                yield _rows(chunks, process, folder, simulator)
            finally:
                process.kill()
                process.wait()
                while reader.is_alive():
                    with suppress(queue.Empty):
                        chunks.get(timeout=0.01)


def _read(pipe: IO[bytes], chunks: "queue.Queue[bytes]", simulator: Simulator) -> None:
    size = _CHUNK_BYTES - _CHUNK_BYTES % (4 * simulator.words)
    while chunk := pipe.read(size):
        chunks.put(chunk)
    chunks.put(b"")


def _rows(
    chunks: "queue.Queue[bytes]",
    process: "subprocess.Popen[bytes]",
    folder: Path,
    simulator: Simulator,
) -> Iterator[Array]:
    try:
        while chunk := chunks.get(timeout=SILENCE_SECONDS):
            cycles = len(chunk) // (4 * simulator.words)
            yield np.frombuffer(chunk, np.uint32, cycles * simulator.words).reshape(cycles, -1)
        failed = bool(process.wait(SILENCE_SECONDS))
    except (queue.Empty, subprocess.TimeoutExpired):
        raise ToolError(
            f"the simulation timed out: it made no progress for {SILENCE_SECONDS} s; "
            "look for a loop that takes no simulated time"
        ) from None
    output = (folder / "log").read_text(errors="replace")
    # Verilator only warns of this, and goes on with a memory of zeros.
    if missing := re.search(r"%Warning: (.*):0: \$readmem file not found", output):
        raise InputError(
            f"the Verilog reads {missing[1]}, which is not there; "
            f"relative names are looked up from {simulator.data_folder}"
        )
    if process.returncode < 0:
        output += signal.strsignal(-process.returncode) or ""
    if not failed:  # Or else its waves may be cut short.
        check_assertions(output)
    # A $finish fails cocotb's test, but it only cuts the trace short, which is for its judge.
    if simulator.engine == "cocotb" and not failed and "The design has finished." not in output:
        results = folder / "results.xml"
        failed = not results.exists() or "<failure" in results.read_text(errors="replace")
    if failed:
        raise ToolError(f"the {simulator.engine} simulator failed:\n{output[-2000:]}")
