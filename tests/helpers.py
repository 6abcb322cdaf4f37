"""Inputs and small simulations that several test files use."""

import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pydicom
import pytest
from amaranth import Module, Signal
from amaranth.sim import Simulator
from hypothesis import strategies as st

from unspeckle.golden import FILTERS, Size, make_phantom, parse_filter, read_scan
from unspeckle.golden.filters.steered.weights import shipped_weights
from unspeckle.golden.scans import corners
from unspeckle.rtl import generate
from unspeckle.rtl.blocks.families import primitives_of
from unspeckle.rtl.blocks.pipeline import Pipeline, Timed
from unspeckle.rtl.blocks.tuned_pipeline import TunedPipeline
from unspeckle.sim.engines.tools import find_verilator

ROOT = Path(__file__).parents[1]
STRICT_CC = ["cc", "-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic"]
SCANS = ROOT.parent / "shared" / "scans"


def _repeats_a_core(name):
    earlier = list(FILTERS)[: list(FILTERS).index(name)]
    return any(parse_filter(name).shares_hardware_with(parse_filter(each)) for each in earlier)


def tiered(cases, quick, slow=()):
    """Parameters of a test. Those that are neither `quick` nor `slow` are for the broad tier."""

    def marked(case):
        values = case if isinstance(case, tuple) else (case,)
        is_slow = case in slow or values[0] in RARE
        marks = [pytest.mark.broad] * (case not in quick) + [pytest.mark.slow] * is_slow
        return pytest.param(*values, marks=marks)

    return [marked(case) for case in cases]


#: The cores that the quick tests build. They share those builds through the cache.
QUICK_CORES = ("sigma-median", "median")
#: These share their parts with others. The broad tier checks each once, in a small form.
RARE = ("enhanced-frost", "ca", "homog", "lecasort", "ls", "kuwahara", "lsminsc", "pair-sigma")
#: These take longest to build. The broad tier gives them fewer tests than the others.
LARGE = ("steered", "exchange", "awmf", "variable-median")
#: From one picture to another. The rest take RF, need a cine, or change the geometry.
SPATIAL = [
    name
    for name in FILTERS
    if name not in ("detector", "recursive", "temporal-sigma", "scan-convert")
]
#: At its usual size, each picture takes 307,200 cycles.
SMALL_CONVERTER = "scan-convert:near=10,far=60,angle=100,size=23x14"
#: For tests that build each core. Those that only differ in settings are slow tests, and
#: scan-convert has tests of its own.
CORES = [
    pytest.param(name, marks=pytest.mark.slow) if _repeats_a_core(name) else case
    for name, case in zip(FILTERS, tiered(FILTERS, QUICK_CORES), strict=True)
    if name != "scan-convert"
]
SPATIAL_CORES = [case for case in CORES if case.values[0] in SPATIAL]


def unless_large(cases, large=LARGE):
    """The same cases, of which those of the `large` cores are slow tests."""
    return [
        pytest.param(*case.values, marks=pytest.mark.slow) if case.values[0] in large else case
        for case in cases
    ]


def scan_path(name):
    if not (SCANS / name).exists():
        pytest.skip(f"the real scan {name} is not in {SCANS}")
    return SCANS / name


def bk_lines():
    """I + jQ of the BK capture, a line to a row."""
    numbers = np.fromfile(scan_path("BkCurvilinearRfData.raw"), "<i2").reshape(358, -1)
    return numbers[:, ::2] + 1j * numbers[:, 1::2].astype(float)


BK_CONVERTER = (
    "scan-convert:near=10,far=60,angle=140,pitch=0.15,size=600x400,apex_x=299.5,apex_y=-13.667"
)


def real_scan(name):
    if name == "carotid_env.raw":
        return np.fromfile(scan_path(name), np.uint8, offset=28).reshape(304, 592)
    return read_scan(scan_path(name)).pixels


#: For each, the detector that suits it.
RF_SCANS = {
    "mouse_liver_rf.mha": "detector:bits=16,gain=20",
    "wulpus_rf.npz": "detector:bits=12,decimate=2,dynamic_range=60",
}


def real_rf(name):
    """A tuned detector, and lines of RF for it."""
    if name == "sample:rf":
        lines = read_scan(name, bits=12, signed=True).pixels.T
    elif name.endswith(".npz"):
        lines = np.load(scan_path(name))["data_arr"].T
    else:
        lines = read_scan(scan_path(name), bits=16, signed=True).pixels
    return parse_filter(RF_SCANS.get(name, "detector:bits=12")).calibrated(lines), lines


def speckled(width=48, height=20, bits=8, seed=0):
    return make_phantom(Size(width, height), bits=bits, seed=seed).image


def echo_lines(lines=20, samples=400, bits=16, carrier=0.21, seed=0, peak=0.9):
    """Signed RF with a line in each row, whose neighbours are alike."""
    from scipy.ndimage import convolve

    rng, (across, along) = np.random.default_rng(seed), np.ogrid[-2:3, -30:31]
    pulse = np.exp(-((along * carrier / 0.8) ** 2 + across**2) / 2)
    rf = convolve(rng.normal(size=(lines, samples)), pulse * np.cos(2 * np.pi * carrier * along))
    rf *= np.linspace(1, 0.2, samples)
    return np.round(rf * peak * (2 ** (bits - 1) - 1) / np.abs(rf).max()).astype(np.int16)


def other_weights():
    """Those of steered, with the second stage's gates in another order."""
    first, second, *rest = (shipped := shipped_weights()).stages
    second = second._replace(gates=(*second.gates[2:], *second.gates[:2]))
    return replace(shipped, stages=(first, second, *rest), source="")


def rounded(values):
    return np.floor(values + 0.5)


def textured(kind, width, height, bits, seed):
    return corners.textured(kind, Size(width, height), bits, seed).astype(np.uint16)


TEXTURES = corners.TEXTURES


def frames(bits, widest=40):
    return st.builds(
        textured,
        st.sampled_from(TEXTURES),
        st.integers(1, 5) | st.integers(1, widest),
        st.integers(1, 14),
        st.just(bits),
        st.integers(0, 1000),
    )


def awkward_frames(bits):
    """A small version of sample:corners."""
    sizes = [frame[:14] for frame in corners.awkward_sizes(bits, 1024)]
    return [*sizes[:9], sizes[9][:3], *(textured(kind, 19, 13, bits, 1) for kind in TEXTURES)]


def run_block(build, widths, vectors, family="portable", clock=None):
    """Feed one vector per cycle to `build(pipe, *inputs)`, and read results at its stated stage."""
    m = Module()
    inputs = [Signal(width) for width in widths]
    primitives = primitives_of(family)
    with TunedPipeline(m, primitives, clock) if clock else Pipeline(m, primitives) as pipe:
        result = build(pipe, *(Timed(each, f"in{n}", 0) for n, each in enumerate(inputs)))
    m.d.sync += Signal().eq(1)
    seen = []

    async def bench(ctx):
        for vector in [*vectors, *vectors[:1] * result.cycle]:
            for signal, value in zip(inputs, vector, strict=True):
                ctx.set(signal, int(value))
            seen.append(ctx.get(result.value))
            await ctx.tick()

    simulator = Simulator(m)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return seen[result.cycle :]


def passes_in_icarus(folder, filter, **options):
    if not shutil.which("iverilog"):
        pytest.skip("Icarus Verilog is not installed")
    generate(filter, folder, name="top", max_width=100, **options)
    subprocess.run(
        ["iverilog", "-g2005", "-o", "bench", "top.v", "top_tb.v"], cwd=folder, check=True
    )
    printed = subprocess.run(["vvp", "bench"], cwd=folder, capture_output=True, text=True).stdout
    assert printed.startswith("PASS"), printed


def assert_lints(folder):
    verilator = find_verilator()
    command = [verilator.program, "--lint-only", "-Wall", "top.v"]
    lint = subprocess.run(command, cwd=folder, env=verilator.environment, capture_output=True)
    assert lint.returncode == 0, lint.stderr.decode()


def assert_valid_dicom(path):
    if not shutil.which("dciodvfy"):
        pytest.skip("dicom3tools is not installed")
    said = subprocess.run(["dciodvfy", path], capture_output=True, text=True).stderr
    assert "Image" in said and "Error" not in said, said


def region(left, top, right, bottom, **more):
    item = pydicom.Dataset()
    item.RegionSpatialFormat, item.RegionDataType, item.RegionFlags = 1, 1, 0
    item.RegionLocationMinX0, item.RegionLocationMinY0 = left, top
    item.RegionLocationMaxX1, item.RegionLocationMaxY1 = right, bottom
    item.PhysicalUnitsXDirection = item.PhysicalUnitsYDirection = 3
    item.PhysicalDeltaX, item.PhysicalDeltaY = 0.02, 0.03
    item.update(more)
    return item
