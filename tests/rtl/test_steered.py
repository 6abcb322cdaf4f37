"""The core of steered, beyond the tests that every core gets."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from amaranth import Module, Signal
from amaranth.sim import Simulator

from helpers import other_weights, speckled
from unspeckle.golden import Size, make_phantom, parse_filter, read_scan
from unspeckle.rtl import Design
from unspeckle.rtl.blocks.compact_pipeline import CompactPipeline
from unspeckle.rtl.blocks.families.portable import Primitives
from unspeckle.rtl.blocks.pipeline import Timed
from unspeckle.sim import cosimulate, verify_core
from unspeckle.sim.cosim import check
from unspeckle.sim.dut import fresh_dut
from unspeckle.sim.engines.run import prepare
from unspeckle.sim.stimulus.frames import InputFrame

CAROTID = parse_filter("steered", speckle=4)


def test_a_compact_pipeline_delays_as_a_plain_one_does():
    m, word, delays = Module(), Signal(8), [40, 1, 3, 7, 11, 23, 16]
    with CompactPipeline(m, Primitives) as pipe:
        timed = Timed(word, "word", 0)
        copies = [pipe.at(timed, cycle) for cycle in delays]
    seen = []

    async def bench(ctx):
        for count in range(100):
            ctx.set(word, count)
            seen.append([count - ctx.get(copy) for copy in copies])
            await ctx.tick()

    simulator = Simulator(m)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    assert seen[40:] == [delays] * 60


@pytest.mark.slow
@pytest.mark.parametrize("gapless", [False, True])
@pytest.mark.parametrize("depth", [None, "across"])
def test_odd_and_even_sizes_round_every_spacing(depth, gapless):
    sides = (1, 2, 3, 4, 5, 6, 7, 11, 12, 13, 21, 22, 23)
    sizes = [Size(width, height) for width in sides for height in sides]
    np.random.default_rng(0).shuffle(sizes)
    # A gapless core runs frames together only if they have one size.
    pictures = [speckled(*size, seed=seed) for size in sizes for seed in range(1 + 2 * gapless)]
    for stall in (0, 0.3):
        filter = CAROTID.replace(depth=depth)
        result = cosimulate(filter, pictures, engine="native", stall=stall, gapless=gapless)
        assert result.passed and result.changed_fraction > 0.8, result.failure


@pytest.mark.slow
@pytest.mark.parametrize(
    ("depth", "gapless"), [("across", False), ("across", True), ("down", True)]
)
def test_the_other_forms_get_the_whole_exercise(depth, gapless):
    verify_core(f"steered:depth={depth}", gapless=gapless)


@pytest.mark.broad
def test_every_setting_is_a_register():
    dut, picture = fresh_dut(Design(CAROTID)), make_phantom(Size(40, 30), kind="fascia").image
    changes = ({}, {"deviation": 9}, {"axial": 6}, {"lateral": 12}, {"strength": 0})
    frames = [InputFrame(picture, CAROTID.replace(**each)) for each in changes]
    checker = check(prepare(dut, "native", waves=False), dut, frames)
    outputs = [checker.values.output(frame) for frame in range(len(frames))]
    assert checker.fault is None and len({each.tobytes() for each in outputs}) == len(frames)
    assert np.array_equal(outputs[-1], picture)


@pytest.mark.slow
def test_a_stage_that_reads_past_the_border_is_caught():
    good = fresh_dut(Design(CAROTID))
    pattern = r"(\w*stage4_step_is_inside_left1_d1 <= )[^;]+"
    verilog, changes = re.subn(pattern, r"\g<1>1", good.verilog)
    bad = replace(good, verilog=verilog)
    frames = [InputFrame(speckled(40, 30), CAROTID)]
    assert changes == 1
    assert check(prepare(bad, "native", waves=False), bad, frames).fault.kind == "value"


@pytest.mark.slow
def test_after_a_detector_it_takes_scan_lines():
    rf = read_scan("sample:rf", bits=12, signed=True).pixels[:, :60]
    result = cosimulate(parse_filter("detector+steered", bits=12), rf, engine="native", stall=0.2)
    assert result.passed and "depth=across" in str(result.filter)


@pytest.mark.slow
def test_an_export_holds_its_weights(cli):
    Path("project").mkdir()
    Path("project/own.json").write_text(other_weights().text({}))
    core = 'filter = "steered:depth=across,weights=own.json"\nname = "top"'
    Path("project/design.toml").write_text(f"version = 1\n[core]\n{core}\n")
    assert cli("generate", "project/design.toml", "-o", "core")[0] == 0
    Path("project/own.json").unlink()
    for path in Path("core").iterdir():
        long_lines = [line for line in path.read_text().splitlines() if "inline:" in line[:-400]]
        assert len(long_lines) == (path.name in ("top.v", "top.toml")), path
    words = ["sample:artery", "--crop", "60x50+0+0", "--engine", "native", "--json"]
    status, out, _ = cli("cosim", "steered", *words, "--verilog", "core/top.v")
    assert status == 0 and other_weights().checksum in json.loads(out)["filter"]
