"""A top module, for Verilator or Icarus Verilog."""

import re
import shutil
import subprocess
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from ...golden.support.errors import InputError, unknown
from ...rtl.export.source import Source
from ..engines.build import Main, build_program
from ..engines.models import primitive_models
from ..engines.run import unknowns_plusargs
from ..engines.tools import find_verilator
from .hookup import ICARUS, VERILATOR
from .top import INOUT, INPUT, OTHER, OUTPUT, VECTOR, Command, Port, Top, missing_tool, rendered

_NUMBER = re.compile(r"-?\d+(\.\d+)?|\d*'.*")


class VerilogTop(Top):
    """`text` has all that the `source` includes written in."""

    def __init__(
        self, source: Source, text: str, name: str, overrides: Mapping[str, Any], simulator: str
    ) -> None:
        self.name, self.files_name, self.text, self.simulator = name, source.name, text, simulator
        self._folder = source.folder
        if simulator == ICARUS and not (shutil.which("iverilog") and shutil.which("vvp")):
            raise missing_tool("iverilog", "iverilog", "--simulator icarus")
        self.ports, self.parameters = self._elaborated({})
        for key in overrides.keys() - self.parameters.keys():
            raise unknown(f"parameter of {name}", key, self.parameters or ["it has none"])
        self._overrides = {key: _literal(value) for key, value in overrides.items()}
        if overrides:
            self.ports, self.parameters = self._elaborated(self._overrides)

    def _elaborated(self, overrides: Mapping[str, str]) -> tuple[tuple[Port, ...], dict[str, str]]:
        """An error is left to the simulator, which may well accept what slang does not."""
        import pyslang
        from pyslang.ast import Compilation, CompilationOptions
        from pyslang.parsing import PreprocessorOptions
        from pyslang.syntax import SyntaxTree

        sources, reading = pyslang.SourceManager(), PreprocessorOptions()
        reading.predefines = ["VERILATOR" if self.simulator == VERILATOR else "__ICARUS__"]
        options = CompilationOptions()
        options.topModules = {self.name}
        options.paramOverrides = [f"{key}={value}" for key, value in overrides.items()]
        compilation = Compilation(pyslang.Bag([options]))
        text = sources.assignText(self.text)
        compilation.addSyntaxTree(SyntaxTree.fromBuffer(text, sources, pyslang.Bag([reading])))
        if not (instances := list(compilation.getRoot().topInstances)):
            raise InputError(
                f"{self.name} cannot stand alone; give each of its parameters a default value"
            )
        body: Any = instances[0].body
        parameters = {
            each.name: str(getattr(each, "value", ""))
            for each in body.parameters
            if not each.isLocalParam
        }
        return tuple(map(_port, body.portList)), parameters

    @cached_property
    def version(self) -> str:
        if self.simulator == VERILATOR:
            return find_verilator().version
        banner = subprocess.run(["vvp", "-V"], capture_output=True, text=True)
        found = re.search(r"version (\S+)", banner.stdout + banner.stderr)
        return found[1] if found else "unknown"

    def command(
        self,
        connections: Mapping[str, Any],
        scratch: Path,
        seed: int,
        unknowns: str,
        waves: Path | None,
    ) -> Command:
        is_clocked = self.simulator == VERILATOR
        bench = rendered(
            "bench.v.jinja", **connections, overrides=self._overrides, is_clocked=is_clocked
        )
        sources, top = {"bench.v": bench, "core.v": self.text}, f"{self.name}_cosim_bench"
        if is_clocked:
            main = Main(Path(__file__).with_name("clock.cpp"))
            program = build_program(
                sources,
                top,
                main,
                waves=bool(waves),
                users_name=self.files_name,
                drives_inputs=True,
            )
            words = [str(program), *unknowns_plusargs(unknowns, seed)]
        else:
            words = ["vvp", "-n", str(self._compiled(sources, top, scratch))]
        words += [f"+{name}={scratch / name}" for name in ("stimulus", "trace")]
        words += [f"+waves={waves}"] * bool(waves)
        return Command(words, self._folder if "$readmem" in self.text else scratch)

    def _compiled(self, sources: Mapping[str, str], top: str, scratch: Path) -> Path:
        """As SystemVerilog, or else as the older Verilog, in which its keywords are free."""
        if (program := scratch / "bench.vvp").exists():
            return program
        models = (
            {"models.sv": primitive_models()}
            if re.search(r"DP16KD|MULT18X18D|SB_", self.text)
            else {}
        )
        for name, text in (sources | models).items():  # type: ignore[operator]
            (scratch / name).write_text(text, encoding="utf-8")
        errors = []
        for language in ("-g2012", "-g2005"):
            words = ["iverilog", language, "-s", top, "-o", program.name, *sources]
            words += [word for name in models for word in ("-l", name)]
            run = subprocess.run(
                words, cwd=scratch, capture_output=True, text=True, errors="replace"
            )
            if not run.returncode:
                return program
            errors += [line for line in run.stderr.splitlines() if re.search("error|sorry", line)]
        raise InputError(
            f"Icarus Verilog cannot compile {self.files_name}: {(errors or [run.stderr])[0]}; "
            "it knows less SystemVerilog than Verilator, so try without --simulator"
        )


def _literal(value: Any) -> str:
    text = {"true": "1", "false": "0"}.get(str(value).lower(), str(value))
    return text if _NUMBER.fullmatch(text) else '"{}"'.format(text.strip('"'))


def _port(symbol: Any) -> Port:
    """An interface has no direction, and an unpacked array no bits of its own."""
    way = getattr(getattr(symbol, "direction", None), "name", None)
    direction, type = (
        {"In": INPUT, "Out": OUTPUT}.get(way or "", INOUT),
        getattr(symbol, "type", None),
    )
    if type is None or not type.isIntegral:
        return Port(symbol.name, direction, range(0), OTHER)
    indices = range(type.bitWidth)
    if type.hasFixedRange and (own := type.fixedRange).width == type.bitWidth:
        step = 1 if own.left >= own.right else -1
        indices = range(own.right, own.left + step, step)
    return Port(symbol.name, direction, indices, VECTOR)
