"""A top entity, for GHDL. It is simulated as it is, and never converted."""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from ...golden.support.errors import InputError, unknown
from ...rtl.export.source import checked_name, files_in, read_text
from ...rtl.files.outputs import PathLike
from .hookup import GHDL
from .top import (
    BIT,
    INOUT,
    INPUT,
    INTEGER,
    OTHER,
    OUTPUT,
    VECTOR,
    Command,
    Port,
    Top,
    missing_tool,
    rendered,
)

SUFFIXES = (".vhd", ".vhdl")
#: The older one is for designs that use a newer keyword as a name.
_STANDARDS = ("08", "93c")
#: Most designs are written for vendors' tools, which allow these.
_LENIENT = ("-fsynopsys", "-frelaxed", "-fexplicit")
#: The value of an array of `std_logic`, under either standard.
_LOGIC_ARRAY = r""""[UX01ZWLH-]+"|\(('[UX01ZWLH-]',? ?)+\)"""
_SECONDS = 120
_DIRECTIONS = {"in": INPUT, "out": OUTPUT, "buffer": OUTPUT}


class VhdlTop(Top):
    """GHDL elaborates the entity once, and its dump of that gives the ports' types."""

    simulator = GHDL

    def __init__(
        self, paths: Sequence[PathLike], name: str | None, overrides: Mapping[str, Any]
    ) -> None:
        self._files = files_in(paths, SUFFIXES)
        texts = [read_text(path) for path in self._files]
        self.files_name, self.text = ", ".join(map(str, paths)), "\n".join(texts)
        self.name = _top_entity(texts, name, self.files_name)
        if not shutil.which("ghdl"):
            raise missing_tool("ghdl", "ghdl", "--vhdl")
        with tempfile.TemporaryDirectory(prefix="unspeckle-") as scratch:
            self._standard = self._analysed(Path(scratch))
            dump = self._dumped(Path(scratch), {})
            self.parameters = _generics(dump, self.name)
            given = {key.lower(): str(value).strip('"') for key, value in overrides.items()}
            for key in given.keys() - self.parameters.keys():
                raise unknown(f"generic of {self.name}", key, self.parameters or ["it has none"])
            dump = self._dumped(Path(scratch), given) if given else dump
        self.parameters, self.ports = _generics(dump, self.name), _ports(dump, self.name)
        self._overrides = {key: self.parameters[key] for key in given}

    def _ghdl(self, verb: str, standard: str, folder: Path, *words: str) -> tuple[bool, str]:
        command = ["ghdl", verb, f"--std={standard}", *_LENIENT, *words]
        try:
            run = subprocess.run(
                command,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                timeout=_SECONDS,
            )
        except subprocess.TimeoutExpired:
            raise InputError(
                f"GHDL did not finish with {self.files_name}; look for a loop that takes no time"
            ) from None
        return not run.returncode, run.stdout.decode("latin-1")

    def _made(self, standard: str, folder: Path, top: str, *more: str) -> str | None:
        """GHDL finds the order of the files. Returns its first error, if there is one."""
        files = [str(path.absolute()) for path in self._files]
        for verb, words in (("-i", [*files, *more]), ("-m", [top])):
            is_done, said = self._ghdl(verb, standard, folder, *words)
            if not is_done:
                return _first_error(said)
        return None

    def _analysed(self, folder: Path) -> str:
        errors = []
        for standard in _STANDARDS:
            if not (error := self._made(standard, folder, self.name)):
                return standard
            errors.append(error)
        raise InputError(f"GHDL cannot compile {self.files_name}: {errors[0]}")

    def _dumped(self, folder: Path, generics: Mapping[str, str]) -> str:
        words = [self.name, *(f"-g{key}={value}" for key, value in generics.items())]
        words += ["--dump-rti", "--disp-tree=port", "--stop-time=0ns"]
        _, said = self._ghdl("-r", self._standard, folder, *words)
        if "ghdl_rtik_entity" not in said:
            raise InputError(
                f"GHDL cannot elaborate {self.name}: {_first_error(said)}; check --param"
            )
        return said

    @cached_property
    def version(self) -> str:
        return subprocess.check_output(["ghdl", "--version"], text=True).split()[1]

    def command(
        self,
        connections: Mapping[str, Any],
        scratch: Path,
        seed: int,
        unknowns: str,
        waves: Path | None,
    ) -> Command:
        top = f"{self.name}_cosim_bench"
        if not (bench := scratch / "bench.vhd").exists():
            bench.write_text(rendered("bench.vhd.jinja", **connections, overrides=self._overrides))
            if error := self._made(self._standard, scratch, top, bench.name):
                raise InputError(f"GHDL cannot put {self.name} in a test bench: {error}")
        words = ["ghdl", "-r", f"--std={self._standard}", *_LENIENT, top]
        words += [f"-g{name}_name={name}" for name in ("stimulus", "trace")]
        words += [
            "--ieee-asserts=disable",
            "--assert-level=error",
            *[f"--vcd={waves}"] * bool(waves),
        ]
        return Command(words, scratch)


def _first_error(said: str) -> str:
    lines = [line for line in said.splitlines() if line.strip() and ":warning:" not in line]
    placed = [line for line in lines if re.search(r":\d+:\d+:|error", line)]
    return (placed or lines or ["it gives no reason"])[0][:300]


def _top_entity(texts: Sequence[str], asked: str | None, files_name: str) -> str:
    """The one that no other uses. A test bench, which has no ports, counts for nothing."""
    entities, used = [], set()
    for text in (re.sub(r"--.*|/\*[\s\S]*?\*/", "", each).lower() for each in texts):
        declared = re.findall(r"\bentity\s+(\w+)\s+is\s+(generic|port)?", text)
        entities += [name for name, has_ports in declared if has_ports]
        if any(has_ports for _, has_ports in declared) or not declared:
            used |= set(
                re.findall(r":\s*(?:entity\s+\w+\.|component\s+)?(\w+)[^;:]*?\bmap\b", text)
            )
    if asked is not None:
        if asked.lower() not in entities:
            raise unknown("--top", asked, entities or ["no entity with ports"])
        return checked_name(asked.lower())
    if len(tops := [name for name in dict.fromkeys(entities) if name not in used]) != 1:
        count = f"several top entities ({', '.join(tops)})" if tops else "no top entity with ports"
        raise InputError(
            f"{files_name} has {count}; give the design's files, and name it with --top"
        )
    return checked_name(tops[0])


def _declared(dump: str, entity: str, kind: str) -> list[tuple[str, str, str]]:
    """The name, subtype and value of each generic or port."""
    own = re.search(rf"^( *)ghdl_rtik_entity, .*: {entity}\n((?:\1 .*\n)*)", dump, re.M)
    return re.findall(rf"ghdl_rtik_{kind}, [^;]*; (\w+): (.*?) := (.*)", own[2] if own else "")


def _generics(dump: str, entity: str) -> dict[str, str]:
    return {name: value for name, _, value in _declared(dump, entity, "generic")}


def _ports(dump: str, entity: str) -> tuple[Port, ...]:
    modes = dict(re.findall(r"^[+`]-(\w+) \[port (\w+)\]", dump, re.M))
    subtypes = dict(re.findall(r"ghdl_rtik_subtype_\w+: (\w+) is (.*)", dump))
    ports = []
    for name, subtype, value in _declared(dump, entity, "port"):
        direction, full = _DIRECTIONS.get(modes[name], INOUT), subtypes.get(subtype, subtype)
        bounds = re.search(r"(-?\d+) (downto|to) (-?\d+)", full)
        left, right = (int(bounds[at]) if bounds else 0 for at in (1, 3))
        if subtype != "bit" and re.fullmatch("'[UX01ZWLH-]'", value):
            ports.append(Port(name, direction, range(1), BIT))
        elif bounds and "bit_vector" not in full and re.fullmatch(_LOGIC_ARRAY, value):
            step = 1 if bounds[2] == "downto" else -1
            ports.append(Port(name, direction, range(right, left + step, step), VECTOR))
        elif re.fullmatch(r"-?\d+", value):
            left, right = (left, right) if bounds else (-(1 << 31) + 1, (1 << 31) - 1)
            own = f"integer range {min(left, right)} to {max(left, right)}"
            ports.append(Port(name, direction, range(max(left, right).bit_length()), INTEGER, own))
        else:
            ports.append(Port(name, direction, range(0), OTHER))
    return tuple(ports)
