"""Simulate capture.v on RF echoes, and compare the sample memory with the bit-true model.

    python examples/un0rick/simulate.py FOLDER

It needs Icarus Verilog. FOLDER gets the core, detect.v, and the simulation's files.
"""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np

from unspeckle.golden import Size, parse_filter
from unspeckle.rtl import Design, generate

HERE = Path(__file__).resolve().parent
SAMPLES, LINES, DECIMATE, CARRIER = 512, 8, 4, 0.2
CHAIN = parse_filter(
    f"detector:bits=10,carrier={CARRIER},decimate={DECIMATE}+sigma-median:speckle=4"
)


def echoes() -> np.ndarray:
    """A scan line in each row: the echoes of random scatterers, in the converter's range."""
    time = np.arange(-12, 13)
    pulse = np.exp(-((time / 5) ** 2)) * np.cos(2 * np.pi * CARRIER * time)
    scatterers = np.random.default_rng(0).normal(0, 50, (LINES, SAMPLES))
    lines = [np.convolve(line, pulse, "same") for line in scatterers]
    return np.clip(np.rint(lines), -512, 511).astype(np.int16)


def stored_picture(samples: np.ndarray, folder: Path, wrapper: Path) -> np.ndarray:
    """What the sample memory holds once each line of `samples` has had its trigger."""
    size = Size(SAMPLES, LINES)
    generate(Design(CHAIN, "detect", size, SAMPLES, family="ice40-hx", control="none"), folder)
    np.savetxt(folder / "echoes.hex", samples.ravel() + 512, "%03x")
    sizes = [f"-Pbench.SAMPLES={SAMPLES}", f"-Pbench.LINES={LINES}", f"-Pbench.DECIMATE={DECIMATE}"]
    sources = [HERE / "bench.v", wrapper, "detect.v"]
    subprocess.run(["iverilog", "-o", "bench", *sizes, *sources], cwd=folder, check=True)
    subprocess.run(["vvp", "bench"], cwd=folder, check=True)
    words = (folder / "picture.hex").read_text().splitlines()
    return np.array([int(word, 16) for word in words if not word.startswith("//")]).reshape(
        LINES, -1
    )


def mismatches(folder: Path, wrapper: Path = HERE / "capture.v") -> int:
    samples = echoes()
    return int(np.sum(stored_picture(samples, folder, wrapper) != CHAIN.fixed(samples)))


if __name__ == "__main__":
    if len(sys.argv) != 2 or not shutil.which("iverilog"):
        sys.exit(__doc__)
    wrong = mismatches(Path(sys.argv[1]))
    print(f"{LINES} lines of {SAMPLES} samples; sample memory vs bit-true: {wrong} mismatches")
    sys.exit(wrong > 0)
