"""The C driver: its words against `RegisterMap`, and whole against a Verilated core."""

import shutil
import subprocess
from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest

from helpers import ROOT, TEXTURES, speckled, textured, tiered
from unspeckle.golden import (
    FILTERS,
    Awmf,
    Formula,
    Median,
    Setting,
    Sigma,
    Size,
    Whole,
    parameter,
    parse_filter,
)
from unspeckle.golden.catalogue.plugins import plugged_in
from unspeckle.golden.filters.chain import chained
from unspeckle.golden.filters.lee import Lee
from unspeckle.golden.filters.parameters import Choice, Real
from unspeckle.golden.meter import Meter
from unspeckle.rtl import Design, RegisterMap, generate
from unspeckle.rtl.export.header import header
from unspeckle.rtl.export.manifest import Manifest
from unspeckle.rtl.export.package import Export, companions
from unspeckle.rtl.interface.adapters import Adapters
from unspeckle.rtl.interface.registers import stage_names
from unspeckle.rtl.interface.timing import Timing
from unspeckle.sim import trace
from unspeckle.sim.bus import Bus
from unspeckle.sim.engines.build import Main, build_program

pytestmark = pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")

VIDEO, WIDE = Bus(), Bus(8, Adapters("packet"))
HERE = Path(__file__).parent
STRICT = ["cc", "-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic"]
PRINTER = """
#include <stdio.h>
#include "top_driver.h"
static void print(void *context, uint32_t address, uint32_t value) {
    (void)context, printf("%%u %%u ", address, value);
}
int main(void) {
    const top_bus bus = {print, 0, 0};
    top_parameters p;
    %s
}
"""


def at_random(stage, rng):
    """`stage` with other run-time parameters: mostly ordinary ones, and at times extreme."""
    changes = {}
    for each in filter(lambda each: each.run_time, stage.parameters()):
        domain, ordinary = each.domain, 10 ** rng.uniform(-1.5, 1.5)
        if each.default is None and rng.random() < 0.5:
            changes[each.name] = None
        elif isinstance(domain, Choice | Whole):
            changes[each.name] = domain.values[rng.integers(len(domain.values))]
        elif isinstance(domain, Real):
            values = [domain.low, domain.high, round(ordinary), ordinary, -ordinary / 4]
            value = rng.choice(values, p=[0.05, 0.05, 0.2, 0.65, 0.05])
            changes[each.name] = float(np.clip(value, domain.low, domain.high))
        elif each.name == "tgc":
            changes[each.name] = tuple(rng.uniform(domain.low, domain.high, 32).tolist())
        else:
            changes[each.name] = tuple(10 ** rng.uniform(-1, 3, len(stage.passes)))
    return stage.replace(**changes)


def assignments(name, stage):
    for each in filter(lambda each: each.run_time, stage.parameters()):
        key, value = each.name, getattr(stage, each.name)
        if isinstance(value, tuple):
            yield f"p.{name}.{key} = (const double[]){{{str(value)[1:-1]}}};"
        elif isinstance(each.domain, Choice):
            yield f"p.{name}.{key} = {f'top_{name}_{key}_{value}'.upper().replace('-', '_')};"
        elif key == "tgc":
            yield f"p.{name}.{key} = 0;"
        elif value is not None:
            yield f"p.{name}.{key} = {value};" + f"p.{name}.has_{key} = 1;" * (each.default is None)


def texts_of(filter):
    manifest = Manifest(Design(filter, "top", Size(8, 8), 8, control="port"), Timing(0, 1))
    return companions(Export("", manifest, "portable", [], []))


def words_from_c(folder, filter, bodies, texts=None):
    """What the driver writes after each body. It is linked with no maths library."""
    texts = texts or texts_of(filter)
    (folder / "top.h").write_text(texts["header"])
    (folder / "top_driver.h").write_text(texts["driver"])
    call = 'p = top_defaults(); %s printf("%%d\\n", top_set_parameters(&bus, &p));'
    (folder / "main.c").write_text(PRINTER % "\n".join(call % body for body in bodies))
    subprocess.run([*STRICT, "main.c"], cwd=folder, check=True)
    lines = subprocess.check_output(folder / "a.out", text=True).splitlines()
    numbers = [list(map(int, line.split())) for line in lines]
    return [(dict(zip(each[:-1:2], each[1::2], strict=True)), each[-1]) for each in numbers]


ADJUSTABLE = [name for name in FILTERS if parse_filter(name).needs_speckle]
OTHERS = [
    "detector",
    "detector:bits=12,tgc=3/-2/9,log_frac=3,picture_bits=10+recursive:weight_frac=5+lee",
    "sigma:bits=16+dw-mtm:table_bits=12",
    "exchange:size=small,bits=12",
    "exchange:size=small,bits=5",
    "awmf:bits=12,stat_bits=7,gain_bits=5+frost:model=multiplicative+variable-median",
    "enhanced-lee:bits=16,window=3+kuan:ratio_guard=-8+lee:stat_bits=6",
]


@pytest.mark.parametrize("text", tiered([*ADJUSTABLE, *OTHERS], ["sigma-median", "enhanced-lee"]))
def test_its_words_are_the_register_maps(tmp_path, text):
    check_words(tmp_path, parse_filter(text, speckle=4))


def check_words(tmp_path, filter, count=150, texts=None):
    rng = np.random.default_rng(0)
    variants = [filter.stages, *([at_random(s, rng) for s in filter.stages] for _ in range(count))]
    bodies = [
        " ".join(
            line
            for pair in zip(stage_names(filter), stages, strict=True)
            for line in assignments(*pair)
        )
        for stages in variants
    ]
    for stages, made in zip(
        variants, words_from_c(tmp_path, filter, ["", *bodies[1:]], texts), strict=True
    ):
        writes = RegisterMap(chained(stages)).writes()
        assert made == ({at: word for at, word in writes.items() if at > 2}, 0), str(
            chained(stages)
        )


def test_a_plug_in_gets_its_parameter(tmp_path):
    with plugged_in([ROOT / "examples/blend.py"]):
        filter = parse_filter("blend:amount_frac=11+sigma+blend", speckle=4)
        check_words(tmp_path, filter, 20)
        # A driver that rounds down is caught.
        texts = texts_of(filter)
        texts["driver"] = texts["driver"].replace("2048.0) + 0.5", "2048.0) + 0.0")
        with pytest.raises(AssertionError, match="amount"):
            check_words(tmp_path, filter, 20, texts)


def test_a_plug_in_with_plain_words_leaves_the_other_stages_theirs(tmp_path):
    with plugged_in([ROOT / "tests/released/879fa95/blend.py"]):
        filter = parse_filter("blend+recursive")
    ((words, result),) = words_from_c(tmp_path, filter, ["p.recursive.n = 0.5;"])
    assert (words, result) == ({0x20: 1 << 15}, 0)
    assert "no setting has a Formula of amount" in (tmp_path / "top_driver.h").read_text()


@dataclass(frozen=True, kw_only=True)
class Everything(Median):
    """Each kind of parameter and each function, in words long enough to show a poor series."""

    name = "everything"
    x: float = parameter(1.3, Real(-9.7, 30.1), "*/ #error /* ??/\n", run_time=True)
    y: float | None = parameter(None, Real(0.11, 5.3), "or else 2.5", run_time=True)
    steps: int = parameter(3, Whole(1, 9, odd=True), "whole", run_time=True)
    mode: str = parameter("a-b", Choice(("a-b", "c")), "a choice", run_time=True)
    fixed_gain: float = parameter(0.7, Real(0, 1), "built in")

    def settings(self):
        x, steps, n = Formula.parameter("x"), Formula.parameter("steps"), Formula.entry(12)
        y = Formula.given("y").select(Formula.parameter("y"), 2.5)
        gain = Formula.parameter("fixed_gain")
        formulas = [
            *(np.sin(x * n), np.exp(-x), np.exp(x / 3), np.log(y), np.log10(y * 7), np.sqrt(y)),
            *(y**1.2, x**3, 2.1**x, y**-2, abs(x), -x, np.ceil(x), np.rint(n / 2 - steps)),
            *(x // y, x % y, n << steps, (n - 5) * 99 >> steps, np.minimum(x, n), np.maximum(x, y)),
            (n < steps) + 2 * (n <= steps) + 4 * (n > steps) + 8 * (n >= steps),
            (n > 0).select(x / n, gain),
            (gain > 1).select(np.sqrt(np.sqrt(np.sqrt(y * y * y + x * x))), x),
            Formula.parameter("mode").pick([-4, 6]) * (n % 3).pick([1, 2, 3]),
        ]
        return tuple(
            Setting.of(self, f"word{index}", 24, np.floor(each * 4099.7 + 0.3) % 2**24, "a word")
            for index, each in enumerate(formulas)
        )


@pytest.mark.broad
def test_c_has_every_function_of_a_formula(tmp_path):
    check_words(tmp_path, Everything(), 60)
    bodies = ["p.everything.steps = 4;", "p.everything.steps = 11;"]
    assert words_from_c(tmp_path, Everything(), bodies) == [({}, -1)] * 2


@dataclass(frozen=True, kw_only=True)
class Awkward(Median):
    name = "double"
    signed: str = parameter("*/ x", Choice(("*/ x", "/* x", "plain")), "odd", run_time=True)

    def settings(self):
        return (Setting.of(self, "word", 4, Formula.parameter("signed").pick([5, 6, 7]), "odd"),)


def test_a_plug_ins_names_need_not_suit_c(tmp_path):
    bodies = ["", "p.double_.signed_ = TOP_DOUBLE_SIGNED_PLAIN;"]
    made = words_from_c(tmp_path, Awkward(signed="/* x"), bodies)
    assert made == [({0x10: 6}, 0), ({0x10: 7}, 0)]


class OwnGain(Awmf):
    @property
    def gain_word(self):
        # The same word for the usual parameters, so that only other ones tell.
        return super().gain_word if self.c < 100 else 0


class OwnCurve(Sigma):
    @property
    def thresholds(self):
        return np.full(256, int(min(self.c, 255)))


class BuiltInNoise(Lee):
    def _pull(self, u):
        return u / (1 + self.noise)


class OwnPull(Lee):
    def _pull(self, u):
        return u / (1 + Formula.parameter("noise"))


@pytest.mark.parametrize("kind", [OwnGain, OwnCurve, BuiltInNoise])
def test_a_subclass_does_not_inherit_a_wrong_formula(kind):
    driver = texts_of(kind(speckle=4))["driver"]
    assert "no parameters here for" in driver and "_set_parameters" not in driver


@pytest.mark.broad
def test_a_subclass_gets_its_own_formula(tmp_path):
    check_words(tmp_path, OwnPull(speckle=4), 20)


def test_a_value_out_of_range_writes_nothing(tmp_path):
    bodies = [
        "p.lee.speckle = 0;",
        "p.lee.noise = 0.0 / 0.0;",
        "p.lee.model = 3;",
        "p.sigma.c = -1;",
    ]
    made = words_from_c(tmp_path, parse_filter("sigma+lee", speckle=4), bodies)
    assert made == [({}, -1)] * len(bodies)


@cache
def machine(text, bus):
    """The firmware and the driver, compiled as C and linked against the Verilated core."""
    with TemporaryDirectory() as folder:
        options = {"lanes": bus.lanes, "stream": bus.adapters.stream, "meter": True}
        paths = generate(
            parse_filter(text, speckle=1), folder, name="top", control="axi-lite", **options
        )
        subprocess.run([*STRICT, "-I.", "-c", HERE / "firmware.c"], cwd=folder, check=True)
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
    subprocess.run([*STRICT, "main.c"], cwd=tmp_path, check=True)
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
