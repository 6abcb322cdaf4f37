"""What Verilator can tell about a design before a simulator is built from it."""

import json
import re
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from ...golden.support.errors import InputError, ToolError
from ...rtl.export.source import MAX_VERILOG_BYTES, Source
from ...rtl.files.cache import cached
from .models import primitive_models
from .tools import find_verilator

VERILATOR_FLAGS = [
    *("--cc", "--prefix", "Vtop", "--Mdir", ".", "--no-timing"),
    # The engines count in nanoseconds, whatever a design asks for.
    *("--timescale-override", "1ns/1ns"),
    # Verilator has no X. With this, each run chooses what a register with no value starts at.
    *("--x-initial", "unique"),
    "--assert",
    *("-Wno-fatal", "-Wno-lint", "-Wno-style"),
]
_DIRECTIONS = {"IN": "input", "OUT": "output", "INOUT": "inout"}
_UNDRIVEN = re.compile(
    r"%Warning-UNDRIVEN: .* not driven: '(\w+)'(\[\S+\])?.*\n.*In instance '?([\w$]+)'?$", re.M
)


@dataclass(frozen=True)
class Interface:
    """A top module's ports, with its parameters at their defaults.

    Attributes:
        ports: The direction and width of each.
        undriven: For each of its signals with bits that nothing drives, those bits, as in "[15:8]",
            or "" for all of them.
    """

    ports: dict[str, tuple[str, int]]
    undriven: dict[str, str]


def preprocessed(source: Source) -> str:
    """A user's Verilog with all that it includes written in, so that a build depends on one text.

    It is never cached: only the preprocessor can tell which files it would read today.
    """
    if "`include" not in source.text:
        return source.text
    verilator, folders = find_verilator(), [f"-I{folder}" for folder in source.includes]
    with tempfile.TemporaryDirectory(prefix="unspeckle-") as scratch:
        copy, output = Path(scratch, "core.v"), Path(scratch, "output")
        copy.write_text(source.text, encoding="utf-8")
        with output.open("wb") as sink:
            run = subprocess.run(
                [
                    verilator.program,
                    "-E",
                    "--preproc-comments",
                    "--relative-includes",
                    *folders,
                    copy,
                ],
                cwd=source.folder,
                env=verilator.environment,
                stdin=subprocess.DEVNULL,
                stdout=sink,
                stderr=subprocess.PIPE,
                text=True,
                errors="replace",
            )
        if run.returncode:
            cause = run.stderr.partition("\n")[0]
            raise InputError(
                f"Verilator cannot read {source.name}: {cause.partition(': ')[2]}; "
                "name the folders of included files with --include"
            )
        if output.stat().st_size > MAX_VERILOG_BYTES:
            raise InputError(
                f"{source.name} with its includes is past {MAX_VERILOG_BYTES >> 20} MiB"
            )
        # The scratch folder's name is in the line markers, and must not get into a cache key.
        return output.read_text(encoding="utf-8", errors="replace").replace(str(copy), copy.name)


def interface_of(verilog: str, top: str, users_name: str) -> Interface:
    """The ports come from the C++ header that Verilator writes, and not from slang.

    The engines are compiled against that header, so its widths are the ones that count. And
    Verilator has to run anyway, to find undriven outputs and what it cannot compile.
    """
    flags = ["-O0", "-Wwarn-UNDRIVEN", "--top-module", top]

    def build(folder: Path) -> None:
        with tempfile.TemporaryDirectory(prefix="unspeckle-") as scratch:
            warnings = verilate({"core.v": verilog}, flags, Path(scratch), users_name)
            header = Path(scratch, "Vtop.h").read_text()
        declared = re.findall(r"VL_(INOUT|IN|OUT)\w*\(&(\w+),(-?\d+),(-?\d+)", header)
        ports = {
            _unmangled(name): (_DIRECTIONS[way], abs(int(high) - int(low)) + 1)
            for way, name, high, low in declared
        }
        undriven = {name: bits for name, bits, scope in _UNDRIVEN.findall(warnings) if scope == top}
        (folder / "ports.json").write_text(json.dumps([ports, undriven]))

    recipe = [verilog, primitive_models(), *VERILATOR_FLAGS, *flags, find_verilator().identity]
    ports, undriven = json.loads((cached("ports", recipe, build) / "ports.json").read_text())
    return Interface({name: tuple(port) for name, port in ports.items()}, undriven)


def _unmangled(name: str) -> str:
    """The Verilog name of what Verilator calls this in C++."""
    plain = name.removeprefix("__SYM__")
    return re.sub(r"__0([0-9A-Fa-f]{2})", lambda code: chr(int(code[1], 16)), plain)


def verilate(
    sources: dict[str, str], flags: list[str], folder: Path, users_name: str | None
) -> str:
    """Turn `sources`, which maps file names to text, into C++ in `folder`. Returns the warnings.

    If the design is a user's, an error in it is theirs and not the tool's.
    """
    verilator = find_verilator()
    for name, text in (sources | {"models.sv": primitive_models()}).items():
        (folder / name).write_text(text, encoding="utf-8")
    run = subprocess.run(
        # A library file lends only the modules that the sources lack.
        [verilator.program, *VERILATOR_FLAGS, *flags, *sources, "-v", "models.sv"],
        cwd=folder,
        env=verilator.environment,
        capture_output=True,
        text=True,
        errors="replace",
    )
    if run.returncode:
        errors = [line for line in run.stderr.splitlines() if line.startswith("%Error")]
        if users_name and errors:
            raise InputError(
                f"Verilator cannot compile {users_name}: {errors[0].partition(': ')[2]}"
            )
        raise ToolError(f"Verilator failed:\n{run.stderr[-2000:]}")
    return run.stderr
