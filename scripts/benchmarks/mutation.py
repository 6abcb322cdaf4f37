"""How many faults planted by Yosys's `mutate` the tests' own exercise catches."""

import hashlib
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ...boards.flow.tools import find_tool
from ...golden import Size, ToolError, parse_filter
from ...golden.scans.corners import TEXTURES, textured
from ...rtl import Design
from ...rtl.design.controls import PORT, Samples, exported_ports
from ...rtl.files.cache import cached
from ...sim import trace
from ...sim.dut import Dut, fresh_dut
from ...sim.engines.run import Simulator, idle_limit_for, prepare, simulate
from ...sim.exercise import Exercise
from ...sim.soaking.episodes import episodes
from ...sim.stimulus.frames import InputFrame, Transaction, transactions
from ..jobs import completed, local_executor
from ..scanfiles import read_scan
from .tables import table

CORES = (
    "exchange:size=small",
    "sigma-median",
    "loupas-1988",
    "median",
    "weighted-median",
    "awmf:window=5",
    "awmf",
    "variable-median:window=5",
    "hybrid-median",
    "dw-mtm",
    "lee",
    "frost",
    "detector:bits=12",
    "temporal-sigma",
    "recursive",
    "sigma",
    "wiener",
    "enhanced-frost",
    "pair-sigma",
    "ca",
    "homog",
    "lecasort",
    "ls",
    "kuwahara",
    "lsminsc",
)
MUTANTS_EACH = 40
#: The score is only worth reporting for mutants that played no part in developing the exercise.
#: So after changing the exercise to catch one of these, move on to a seed that has not been used.
SEED = 2


@cache
def _mutated(text: str, count: int, native: bool) -> tuple[Dut, list[str]]:
    """One design that holds all the mutants; +mutant=N picks one, and 0 the original."""
    dut = fresh_dut(Design(parse_filter(text, speckle=4), "mutable", Size(48, 48)))
    verilog = dut.verilog
    yosys = find_tool("yosys", native=native)
    load = "read_verilog core.v; proc; memory_collect; opt -fast -nodffe -nosdff"
    # A register whose output is mutated loses its initial value, and would start at random.
    save = "setundef -zero -init; write_verilog -noattr mutable.v"

    def build(folder: Path) -> None:
        (folder / "core.v").write_text(verilog)
        yosys.run(
            ["-p", f"{load}; mutate -list {2 * count} -seed {SEED} -o all.ys t:* t:$mem* %d"],
            folder,
        )
        # A fault in a clock pin says nothing about the stimulus.
        found = [
            line for line in (folder / "all.ys").read_text().splitlines() if "-port CLK" not in line
        ]
        picks = [f"{line} -ctrl mutant 8 {n}" for n, line in enumerate(found[:count], 1)]
        (folder / "picked.ys").write_text("\n".join(picks) + "\n")
        yosys.run(["-p", f"{load}; script picked.ys; {save}"], folder)

    folder = cached("mutants", [verilog, str(count), str(SEED), load, save, yosys.version], build)
    ports = [
        f"{way} wire [{bits - 1}:0] {name}"
        for name, way, bits, _ in exported_ports(Samples.of(dut.filter), PORT)
    ]
    wrapper = f"""
    module mutants ({", ".join(ports)});
      reg [7:0] mutant;
      initial if (!$value$plusargs("mutant=%d", mutant)) mutant = 0;
      mutable core (.*);
    endmodule"""
    mutated = replace(dut, verilog=(folder / "mutable.v").read_text() + wrapper, top="mutants")
    return mutated, (folder / "picked.ys").read_text().splitlines()


@cache
def _exercise(text: str, count: int, native: bool) -> Exercise:
    return Exercise(_mutated(text, count, native)[0])


def _long_script(dut: Dut) -> list[Transaction]:
    """Other and many more inputs than the exercise has, to tell if a survivor differs at all."""
    filter, rng = dut.filter, np.random.default_rng(1)
    scan = read_scan("sample:cardiac", bits=filter.bits, rescale=True, frames=slice(0, 1)).pixels
    input_frames = [InputFrame(filter.echoes_of(scan), filter)]
    for seed in range(300):
        size = Size(*(int(2 ** rng.uniform(0, most)) for most in (10, 5)))
        tuned = filter.scale_speckle(10 ** rng.uniform(-2, 3))
        frame = textured(rng.choice(TEXTURES), size, filter.bits, seed)
        input_frames.append(InputFrame(filter.echoes_of(frame), tuned, rng.random() < 0.1))
    broken = [
        transaction
        for episode in episodes(filter, dut, 1, 400)
        for transaction in episode.transactions
    ]
    return [*transactions(input_frames, dut.initial, dut.max_width), *broken]


@cache
def _behaviour(text: str, count: int, native: bool, number: int) -> bytes:
    """A hash of every output on every cycle, but for data that is not valid."""
    dut, seen = _mutated(text, count, native)[0], hashlib.sha256()
    script, cycles = _cached_script(text, count, native), 0
    for stall in (0, 0.5):
        idle_limit = idle_limit_for(dut, dut.max_width, stall)
        with simulate(
            _mutant(dut, number), script, stall=stall, seed=1, idle_limit=idle_limit
        ) as run:
            for words in run:
                outputs = np.where(
                    words & trace.OUT_VALID, words, words & ~np.uint32(trace.PAYLOAD)
                )
                seen.update(outputs.tobytes())
                if (cycles := cycles + len(words)) > 50_000_000:
                    break
    return seen.digest()


@cache
def _cached_script(text: str, count: int, native: bool) -> list[Transaction]:
    return _long_script(_mutated(text, count, native)[0])


def _mutant(dut: Dut, number: int, engine: str = "native") -> Simulator:
    return replace(prepare(dut, engine, waves=False), plusargs=(f"+mutant={number}",))


def judge(
    text: str, count: int, native: bool, number: int, engine: str = "native"
) -> dict[str, Any]:
    """The `engine` plays the exercise. Whether a survivor differs at all does not depend on it."""
    dut, commands = _mutated(text, count, native)
    failure = _exercise(text, count, native).first_failure(_mutant(dut, number, engine))
    if not number:
        if failure:
            raise ToolError(f"{text} fails with no mutation at all: {failure}")
        return {}
    key = (text, count, native)
    differs = bool(failure) or _behaviour(*key, number) != _behaviour(*key, 0)
    return {
        "verdict": "caught" if failure else "missed" if differs else "no difference found",
        "mutation": commands[number - 1],
    }


def measure(
    cores: tuple[str, ...], count: int, *, native: bool, engine: str = "native"
) -> list[dict[str, Any]]:
    """`native` is of Yosys, as for `find_tool`."""
    jobs = {(text, n): (text, count, native, n, engine) for text in cores for n in range(count + 1)}
    with local_executor() as executor:
        done = {key: result() for key, result in completed(executor, judge, jobs, "mutants")}
    return [
        {"filter": text, "mutants": [done[text, n + 1] for n in range(count)]} for text in cores
    ]


def markdown(rows: list[dict[str, Any]], engine: str = "native") -> str:
    """A core has a row of its own if a mutant was missed. The others share one."""

    def cells(label: str, mutants: list[dict[str, Any]]) -> list[object]:
        verdicts = [mutant["verdict"] for mutant in mutants]
        caught, missed, same = map(verdicts.count, ("caught", "missed", "no difference found"))
        return [label, len(mutants), caught, missed, same, f"{caught / (caught + missed):.1%}"]

    def pooled(cores: list[dict[str, Any]]) -> list[dict[str, Any]]:
        return [mutant for row in cores for mutant in row["mutants"]]

    clean = [row for row in rows if all(each["verdict"] != "missed" for each in row["mutants"])]
    groups = [*([row] for row in rows if row not in clean), clean]
    lines = [
        cells(", ".join(f"`{row['filter']}`" for row in group), pooled(group))
        for group in groups
        if group
    ]
    return (
        table(
            (
                "core",
                "mutants",
                "caught",
                "missed",
                "no difference found",
                "caught of those that differ",
            ),
            [*lines, cells("all", pooled(rows))],
        )
        + f"\n\nYosys's `mutate -seed {SEED}`, and the {engine} engine."
    )
