"""The C driver as firmware uses it: over AXI4-Lite, and against a Verilated core."""

import shutil
import subprocess
from collections import defaultdict
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest

from helpers import STRICT_CC, TEXTURES, speckled, textured, tiered
from unspeckle.golden import (
    Size,
    parse_filter,
)
from unspeckle.golden.meter import Meter
from unspeckle.rtl import Design, generate
from unspeckle.rtl.design.adapters import Adapters
from unspeckle.rtl.design.timing import Timing
from unspeckle.rtl.export.header import header
from unspeckle.rtl.export.manifest import Manifest
from unspeckle.rtl.export.package import Export, companions
from unspeckle.sim import trace
from unspeckle.sim.bus import Bus
from unspeckle.sim.engines.build import Main, build_program

pytestmark = pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")

VIDEO, WIDE = Bus(), Bus(8, Adapters("packet"))
HERE = Path(__file__).parent


@cache
def machine(text, bus):
    """The firmware and the driver, compiled as C and linked against the Verilated core."""
    with TemporaryDirectory() as folder:
        options = {"lanes": bus.lanes, "stream": bus.adapters.stream, "meter": True}
        paths = generate(
            parse_filter(text, speckle=1), folder, name="top", control="axi-lite", **options
        )
        subprocess.run([*STRICT_CC, "-I.", "-c", HERE / "firmware.c"], cwd=folder, check=True)
        main = Main(HERE / "firmware_bench.cpp", link_flags=(f"{folder}/firmware.o",))
        return build_program({"top.v": paths["verilog"].read_text()}, "top", main)


def run(commands, text="sigma-median", bus=VIDEO):
    """What the firmware prints, by each line's first word."""
    printed = subprocess.check_output(machine(text, bus), input="\n".join(commands), text=True)
    found = defaultdict(list)
    for word, *numbers in map(str.split, printed.splitlines()):
        found[word].append([float(n) if "." in n else int(n) for n in numbers])
    return found


def beats(rows, bits=8):
    return [
        f"beat {sum((word & trace.DATA) << bits * lane for lane, word in enumerate(row))} "
        f"{int(bool(row[0] & trace.USER))} {int(bool(row[0] & trace.LAST))}"
        for row in rows.tolist()
    ]


@pytest.mark.parametrize("base", ["0", "43c10000", "43c38000"])
def test_firmware_sets_the_core_up_and_gets_exact_frames(base):
    frames = [speckled(40, 30), speckled(7, 50, seed=1)]
    commands = [f"base {base}", "size 0 5", "speckle 0"]
    for frame, speckle in zip(frames, (6.5, 2), strict=True):
        commands += ["size {} {}".format(*Size.of(frame)), f"speckle {speckle}"]
        commands += [*beats(VIDEO.marked(frame)), "status"]
    printed = run(commands)
    filters = [parse_filter("sigma-median", speckle=speckle) for speckle in (6.5, 2)]
    expected = [filter.fixed(frame).ravel() for filter, frame in zip(filters, frames, strict=True)]
    assert np.array_equal(np.ravel(printed["out"]), np.concatenate(expected))
    assert printed["result"] == [[-1], [-1], [0], [0], [0], [0]]
    assert printed["status"] == [[1, 0, 0, 0, 0, 0], [2, 0, 0, 0, 0, 0]]


@pytest.mark.parametrize(
    ("text", "bus"),
    tiered(
        [table := ("sigma-median", VIDEO), ("lee:window=3,model=multiplicative", WIDE)], [table]
    ),
    ids=["a table", "registers"],
)
def test_settings_that_did_not_arrive_are_not_said_to_be_in(text, bus):
    first, second = ["size 40 30", "speckle 0.05"], ["size 41 30", "speckle 0.2"]
    commands = ["lose 1", *first, "lose 0", *first, "lose 1", *second, "lose 0", *second]
    assert np.ravel(run(commands, text, bus)["result"]).tolist() == [-2, -2, 0, 0] * 2


def test_it_waits_for_a_write_that_is_still_on_its_way(tmp_path):
    generate(parse_filter("median"), tmp_path, name="top", control="axi-lite")
    (tmp_path / "main.c").write_text(
        """#include "top_driver.h"
        static uint32_t posted, reads;
        static void post(void *c, uint32_t at, uint32_t word) { (void)c, (void)at, posted = word; }
        static uint32_t late(void *c, uint32_t at) {
            return (void)c, (void)at, ++reads < 9 ? 0 : posted;
        }
        int main(void) {
            const top_bus bus = {post, late, 0}, blind = {post, 0, 0};
            return top_set_bypass(&bus, 7) || reads != 9 || top_set_bypass(&blind, 1);
        }
        """
    )
    subprocess.run([*STRICT_CC, "main.c"], cwd=tmp_path, check=True)
    subprocess.run(tmp_path / "a.out", check=True)


@pytest.mark.parametrize(
    ("text", "window"),
    [
        ("median", 0x4000),
        ("sigma", 0x8000),
        ("median+median+sigma", 0x10000),
        ("median+median+median+sigma", 0x20000),
    ],
)
def test_the_alignment_is_stated(text, window):
    filter = parse_filter(text, speckle=4)
    manifest = Manifest(Design(filter, "top", Size(8, 8), 8, control="axi-lite"), Timing(0, 1))
    texts = companions(Export("", manifest, "portable", [], []))
    assert f"TOP_BASE_ALIGNMENT 0x{window:x}u" in texts["header"]
    assert f"a multiple of TOP_BASE_ALIGNMENT: 0x{window:x}." in texts["driver"]
    for each in (header(manifest), texts["datasheet"]):
        assert f"a multiple of 0x{window:x} " in each


def test_each_kind_of_fault_is_counted_until_it_is_cleared():
    def sent(letters):
        return [f"beat 9 {int(letter == 'U')} {int(letter == 'L')}" for letter in letters]

    faults = ["UL..L", "U....L..L", "U.L." + "U.L..L", "..L..L" + "U.L..L"]
    commands = ["size 3 2"]
    for repeats, fault in enumerate(faults, 1):
        commands += [*sent(fault * repeats), "status"]
    commands += ["write 0 0", *sent("U.L..L" * 5), "status", "clear", "status"]
    assert run(commands)["status"] == [
        [1, 1, 0, 0, 0, 0],
        [3, 1, 2, 0, 0, 0],
        [9, 1, 2, 3, 0, 0],
        [13, 1, 2, 3, 4, 0],
        [13, 1, 2, 3, 4, 5],
        [13, 0, 0, 0, 0, 0],
    ]


def test_a_count_stops_at_its_largest():
    assert run(["size 2 1", *["beat 0 1 1"] * 65_600, "status"])["status"][0][:2] == [
        65_600,
        65_535,
    ]


@pytest.mark.broad
def test_short_and_long_packets_are_counted():
    packets = [f"beat 9 0 {int(n == length - 1)}" for length in (4, 6, 9, 8) for n in range(length)]
    printed = run(["size 24 2", *packets, "status"], "lee:window=3,model=multiplicative", WIDE)
    assert printed["status"] == [[4, 0, 0, 1, 2, 0]]


@pytest.mark.parametrize(
    ("text", "bus", "meter"),
    tiered(
        [
            quick := ("sigma-median", VIDEO, Meter(8)),
            ("lee:window=3,model=multiplicative", WIDE, Meter(8, "multiplicative")),
            ("wiener:window=3,bits=14", Bus(2), Meter(14, "additive")),
        ],
        [quick],
    ),
    ids=["one lane", "wide", "deep"],
)
def test_the_meter_equals_its_model(text, bus, meter):
    sizes = [(349, 70), (352, 16), (351, 15), (380, 33)]
    frames = [speckled(*size, meter.bits, seed) for seed, size in enumerate(sizes)]
    frames += [textured(kind, 330, 41, meter.bits, 0) for kind in TEXTURES]
    commands = []
    for frame in frames:
        commands += ["size {} {}".format(*Size.of(frame))]
        commands += [*beats(bus.as_input(frame, meter.bits), meter.bits), "status"]
    # The shortest lines on which one frame may follow another at once.
    pair = [speckled(44 * bus.lanes, 24, meter.bits, seed) >> seed for seed in (1, 0)]
    commands += [f"size {44 * bus.lanes} 24"]
    commands += [*beats(np.vstack([bus.marked(frame) for frame in pair]), meter.bits), "status"]
    readings = list(map(meter.read, [*frames, pair[1]]))
    words, speckles = zip(*run(commands, text, bus)["meter"], strict=True)
    assert list(words) == [reading.word for reading in readings]
    assert np.allclose(
        speckles, [meter.speckle(r.level) * bool(r.blocks) for r in readings], atol=0
    )
    assert len({reading.level for reading in readings}) > 4
