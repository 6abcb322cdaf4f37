"""`make demo`: generate cores, and co-simulate those very files on a real scan."""

import shlex
import sys
from pathlib import Path

from ..golden import estimate_speckle
from .cli import main
from .scanfiles import read_scan

_SCAN, _FRAME = "sample:cardiac", 0
_RUNS = (("sigma-median", "cocotb"), ("awmf", "native"), ("exchange", "native"))


def demo(folder: Path) -> int:
    speckle = estimate_speckle(read_scan(_SCAN, frames=slice(_FRAME, _FRAME + 1)).pixels)
    left = []
    for name, engine in _RUNS:
        filter, top = f"{name}:speckle={speckle:g}", f"unspeckle_{name.replace('-', '_')}"
        verilog, report = str(folder / f"{top}.v"), str(folder / f"{name}.html")
        check = ["--frames", str(_FRAME), "--engine", engine, "--verilog", verilog]
        for words in (
            ["generate", filter, "-o", str(folder)],
            ["cosim", filter, _SCAN, *check, "--report", report],
        ):
            print(f"\n$ unspeckle {shlex.join(words)}", flush=True)
            if status := main(words):
                return status
        left += [f"  {name:13} report   {report}", f"  {'':13} Verilog  {verilog}"]
    print("\nThe demo left these files:", *left, sep="\n")
    return 0


if __name__ == "__main__":
    sys.exit(demo(Path(sys.argv[1])))
