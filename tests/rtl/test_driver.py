"""The C driver's words, against `RegisterMap`."""

import shutil
import subprocess
from dataclasses import dataclass

import numpy as np
import pytest

from helpers import ROOT, STRICT_CC, tiered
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
from unspeckle.rtl import Design, RegisterMap
from unspeckle.rtl.design.registers import stage_names
from unspeckle.rtl.design.timing import Timing
from unspeckle.rtl.export.manifest import Manifest
from unspeckle.rtl.export.package import Export, companions

pytestmark = pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")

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
    if stage.input_format.is_iq:
        del changes["carrier"]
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
        elif value not in (None, "auto"):
            yield f"p.{name}.{key} = {value};" + f"p.{name}.has_{key} = 1;" * (each.default is None)


def texts_of(filter):
    manifest = Manifest(
        Design(filter, "top", Size(8, 8), 8, control="port").settled(), Timing(0, 1)
    )
    return companions(Export("", manifest, "portable", [], []))


def words_from_c(folder, filter, bodies, texts=None):
    """What the driver writes after each body. It is linked with no maths library."""
    texts = texts or texts_of(filter)
    (folder / "top.h").write_text(texts["header"])
    (folder / "top_driver.h").write_text(texts["driver"])
    call = 'p = top_defaults(); %s printf("%%d\\n", top_set_parameters(&bus, &p));'
    (folder / "main.c").write_text(PRINTER % "\n".join(call % body for body in bodies))
    subprocess.run([*STRICT_CC, "main.c"], cwd=folder, check=True)
    lines = subprocess.check_output(folder / "a.out", text=True).splitlines()
    numbers = [list(map(int, line.split())) for line in lines]
    return [(dict(zip(each[:-1:2], each[1::2], strict=True)), each[-1]) for each in numbers]


ADJUSTABLE = [name for name in FILTERS if parse_filter(name).needs_speckle]
OTHERS = [
    "detector",
    "detector:bits=12,tgc=3/-2/9,log_frac=3,picture_bits=10+recursive:weight_frac=5+lee",
    "detector:input=iq,bits=12",
    "sigma:bits=16+dw-mtm:table_bits=12",
    "median:bits=12+steered:depth=across",
    "exchange:size=small,bits=12",
    "exchange:size=small,bits=5",
    "awmf:bits=12,stat_bits=7,gain_bits=5+frost:model=multiplicative+variable-median",
    "enhanced-lee:bits=16,window=3+kuan:ratio_guard=-8+lee:stat_bits=6",
]


@pytest.mark.parametrize("text", tiered([*ADJUSTABLE, *OTHERS], ["sigma-median", "enhanced-lee"]))
def test_its_words_are_the_register_maps(tmp_path, text):
    check_words(tmp_path, parse_filter(text, speckle=4))


@pytest.mark.broad
def test_it_sets_any_geometry_and_leaves_hold_alone(tmp_path):
    rng, filter = np.random.default_rng(0), parse_filter("scan-convert:size=600x400")
    variants = []
    for _ in range(60):
        near = rng.uniform(0, 60)
        keys = {"near": near, "far": near + rng.uniform(10, 200), "angle": rng.uniform(1, 180)}
        keys |= {"angle": 0, "width": rng.uniform(5, 80)} if rng.random() < 0.3 else {}
        optional = {"pitch": rng.uniform(0.02, 1), "apex_x": rng.uniform(-900, 900)}
        optional["apex_y"] = rng.uniform(-3000, 300)
        keys |= {key: value for key, value in optional.items() if rng.random() < 0.5}
        variants.append(filter.replace(**keys))
    bodies = [" ".join(assignments("scan_convert", each)) for each in variants]
    hold = RegisterMap(filter)["scan_convert_hold"].address
    for each, made in zip(variants, words_from_c(tmp_path, filter, bodies, None), strict=True):
        writes = RegisterMap(each).writes()
        assert made == ({at: word for at, word in writes.items() if at > 2 and at != hold}, 0), each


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
