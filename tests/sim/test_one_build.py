"""A change of settings, of frame size or of input needs no new simulator."""

import numpy as np
import pytest

from helpers import SMALL_CONVERTER, speckled, tiered
from unspeckle.golden import FILTERS, Size, parse_filter
from unspeckle.sim import cosimulate
from unspeckle.sim.bench import Bench
from unspeckle.sim.engines import build
from unspeckle.sim.selection import choice
from unspeckle.sim.stimulus.variants import variants_of


class Chosen(Exception):
    pass


@pytest.fixture
def design_for(monkeypatch):
    """What would be built for a run, without building it."""

    def stop(design):
        raise Chosen(design)

    def chosen(filter, size, **asked):
        frame = filter.echoes_of(speckled(20, 12, filter.bits))
        with pytest.raises(Chosen) as caught:
            choice.dut_for(filter, asked, [np.resize(frame, size[::-1])], None, Bench())
        return caught.value.args[0]

    monkeypatch.setattr(choice, "fresh_dut", stop)
    return chosen


@pytest.mark.parametrize(
    "text",
    [*FILTERS, "recursive:store=on-chip", "detector+recursive+temporal-sigma+lee+scan-convert"],
)
def test_every_setting_and_size_gets_the_same_design(design_for, text):
    filter = parse_filter(text)
    first = design_for(filter, Size(20, 12))
    variants = variants_of(filter.with_speckle(7))
    for variant in variants[:: 1 + len(variants) // 12]:
        assert design_for(variant, Size(20, 12)) == first, variant
    assert design_for(filter, Size(1, 1)) == design_for(filter, Size(512, 128)) == first
    if not (filter.back_end or "on-chip" in text):
        assert design_for(filter, Size(1024, 700)) == first
        assert design_for(filter, Size(1025, 3)) == design_for(filter, Size(8192, 9))


def test_what_is_asked_for_is_built(design_for):
    filter = parse_filter("recursive:capacity=999+scan-convert:capacity=50x19")
    design = design_for(filter, Size(20, 12), max_width=3000)
    assert design.filter.links[0].capacity == 999 and design.max_width == 3000
    assert design.filter.back_end.capacity == Size(50, 19)
    fixed = design_for(parse_filter("sigma:c=3,speckle=9"), Size(20, 12), control="none")
    assert (fixed.filter.c, fixed.filter.speckle) == (3, 9)


def test_larger_memories_grow_in_powers_of_two(design_for):
    filter = parse_filter("recursive:store=on-chip+scan-convert")
    design = design_for(filter, Size(600, 300))
    assert design == design_for(filter, Size(1000, 260))
    assert [link.capacity for link in design.filter.links] == [1 << 18, Size(1024, 512)]
    assert design_for(filter, Size(8193, 1)).max_width == 16384
    # Rounded up, it would be more than any core holds.
    assert design_for(filter.back_end, Size(2100, 1100)).filter.capacity == Size(2100, 1100)


#: Two filters that differ in their settings, the widths of their frames, and the engine.
ROUTES = [
    ("sigma-median", "sigma-median:c=3,speckle=11", 40, 333, "native"),
    ("sigma-median", "sigma-median:c=1", 40, 333, "cocotb"),
    ("median:window=1x3", "median:window=1x3", 1025, 5000, "native"),
    ("recursive:store=on-chip", "recursive:store=on-chip,n=0.5", 40, 333, "native"),
    ("temporal-sigma", "temporal-sigma:n=0.3,c=2", 40, 999, "native"),
    (SMALL_CONVERTER, SMALL_CONVERTER.replace("angle=100", "angle=70"), 40, 333, "native"),
    ("detector", "detector:carrier=0.3,gain=6,dynamic_range=40", 1500, 2500, "native"),
    ("exchange:size=small", "exchange:size=small,strength=2", 1100, 2500, "native"),
    ("steered", "steered:strength=0.5", 40, 90, "native"),
]


@pytest.mark.parametrize(
    ("first", "second", "narrow", "wide", "engine"),
    [
        *tiered(ROUTES[:3], ROUTES[:1]),
        *(pytest.param(*e, marks=pytest.mark.slow) for e in ROUTES[3:]),
    ],
)
def test_a_second_run_builds_nothing(monkeypatch, first, second, narrow, wide, engine):
    def passes(text, width, height, **options):
        filter = parse_filter(text)
        frames = [filter.echoes_of(speckled(width, height, seed=width + n)) for n in range(2)]
        return cosimulate(filter, frames, engine=engine, scanlines="rows", **options).passed

    assert passes(first, narrow, 12)
    monkeypatch.setattr(build, "verilate", lambda *_: pytest.fail("it was built again"))
    assert passes(second, wide, 70, stall=0.2, seed=3)
    assert passes(first, wide, 9, bypass=True)
