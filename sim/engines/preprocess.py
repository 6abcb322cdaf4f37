"""A user's Verilog with all that it includes written in, so that a build depends on one text."""

import subprocess
import tempfile
from pathlib import Path

from ...golden.support.errors import InputError
from ...rtl.export.source import MAX_VERILOG_BYTES, Source
from .tools import find_verilator


def preprocessed(source: Source) -> str:
    """Run on every call: only the preprocessor can tell which files it would read today."""
    if "`include" not in source.text:
        return source.text
    verilator = find_verilator()
    with tempfile.TemporaryDirectory(prefix="unspeckle-") as scratch:
        copy, output = Path(scratch, "core.v"), Path(scratch, "output")
        copy.write_text(source.text, encoding="utf-8")
        with output.open("wb") as sink:
            run = subprocess.run(
                [verilator.program, "-E", "--preproc-comments", "--relative-includes", copy],
                cwd=source.folder,
                env=verilator.environment,
                stdin=subprocess.DEVNULL,
                stdout=sink,
                stderr=subprocess.PIPE,
                text=True,
                errors="replace",
            )
        if run.returncode:
            cause = run.stderr.partition("\n")[0].replace(str(copy), str(source.path))
            raise InputError(
                f"Verilator cannot read {source.path}: {cause.partition(': ')[2]}; "
                f"included files are looked up from {source.folder}"
            )
        if output.stat().st_size > MAX_VERILOG_BYTES:
            raise InputError(
                f"{source.path} with its includes is past {MAX_VERILOG_BYTES >> 20} MiB"
            )
        # The scratch folder's name is in the line markers, and must not get into a cache key.
        return output.read_text(encoding="utf-8", errors="replace").replace(str(copy), copy.name)
