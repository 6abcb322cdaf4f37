"""Every core against its models, on every pixel and cycle."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers import (
    CORES,
    QUICK_CORES,
    SPATIAL,
    SPATIAL_CORES,
    awkward_frames,
    frames,
    real_scan,
    speckled,
    tiered,
    unless_large,
)
from unspeckle.golden import InputError, Sigma, Size, parse_filter, read_scan
from unspeckle.rtl import Design, to_verilog
from unspeckle.sim import cosimulate
from unspeckle.sim.cosim import check
from unspeckle.sim.dut import fresh_dut
from unspeckle.sim.engines.run import prepare
from unspeckle.sim.exercise import Exercise
from unspeckle.sim.stimulus.frames import InputFrame


def passes(filter, pictures, **options):
    result = cosimulate(filter, pictures, **{"engine": "native", "scanlines": "rows"} | options)
    assert result.passed, str(result.failure)
    assert result.rtl_vs_fixed.mismatches == 0
    assert result.rtl_vs_fixed.pixels == result.pixels
    return result


@pytest.mark.parametrize(
    ("name", "engine"),
    [
        *(pytest.param(*c.values, "native", marks=c.marks) for c in unless_large(SPATIAL_CORES)),
        # The engines share their player, and each needs a build of its own.
        *(
            pytest.param(name, "cocotb", marks=[pytest.mark.slow] * (name not in QUICK_CORES))
            for name in SPATIAL
        ),
    ],
)
def test_awkward_frames_back_to_back(name, engine):
    filter = parse_filter(name)
    for stall in (0, 0.4):
        assert passes(filter, awkward_frames(8), engine=engine, stall=stall).changed_fraction > 0.3


@pytest.mark.parametrize("name", SPATIAL_CORES)
def test_bypass_keeps_the_pixels_and_the_latency(name):
    filter, pictures = parse_filter(name), awkward_frames(8)
    for stall in (0, 0.5):
        result = passes(filter, pictures, bypass=True, stall=stall)
        assert all(map(np.array_equal, result.outputs, pictures))


@pytest.mark.parametrize("name", unless_large(SPATIAL_CORES))
@given(
    st.lists(frames(8), min_size=1, max_size=5),
    st.sampled_from([0, 0, 0.2, 0.9]),
    st.integers(0, 99),
)
def test_generated_frames(name, pictures, stall, seed):
    passes(parse_filter(name), pictures, stall=stall, seed=seed)


@pytest.mark.parametrize("name", SPATIAL_CORES)
def test_real_scans(name):
    cine = read_scan("sample:cardiac", frames=slice(0, 2)).pixels
    assert passes(parse_filter(name), cine, stall=0.2).changed_fraction > 0.1
    assert passes(parse_filter(name), real_scan("carotid_env.raw")).changed_fraction > 0.5


@pytest.mark.parametrize("bits", tiered([6, 8, 10], [8]))
class TestSigmaMedianIsExact:
    def test_on_the_carotid(self, bits):
        scan = real_scan("carotid_env.raw").astype(np.uint16) << 2 >> 10 - bits
        result = passes(parse_filter("sigma-median", bits=bits), scan)
        assert result.rtl_vs_float.mismatches == 0
        assert result.changed_fraction > 0.5

    @given(data=st.data())
    def test_on_generated_frames(self, bits, data):
        pictures = data.draw(st.lists(frames(bits), max_size=4)) + awkward_frames(bits)
        assert (
            passes(parse_filter("sigma-median", bits=bits), pictures).rtl_vs_float.mismatches == 0
        )


CORNERS = [
    "loupas-1988",
    "sigma:bits=4,taps=5,m=0",
    "sigma-median:bits=16,taps=17,m=3,reuse=true,lateral=5",
    "median:window=1",
    "median:window=3x1",
    "weighted-median:weights=0-9-1-0-0/255-0-3-3-3/2-0-0-77-1",
    "awmf:bits=4,window=3,w0=6,c=1.5",
    "awmf:window=5x3,stat_bits=5,ratio_frac=0,gain_bits=4,slope_frac=0,distance_frac=2,"
    "weight_bits=2,slope_rounding=floor",
    "exchange:size=small,bits=12",
    "ca:window=3+homog:window=3x5,iterations=2+pair-sigma:window=5x3+enhanced-frost:window=3",
    "lecasort+ls:window=3,iterations=1+kuwahara:window=3+lsminsc",
    "kuan:window=3,stat_bits=5,gain_guard=-4,ratio_guard=-4,weight_guard=-4"
    "+frost:window=3,stat_bits=4,gain_guard=-4,ratio_guard=1,table_bits=6,weight_guard=-4",
]
SLOW = [
    "median:bits=5,window=3x5+sigma+awmf:window=3+sigma:taps=5",
    "dw-mtm:bits=12,window=5x3,inner=1x3+variable-median:window=3,stat_bits=6,gain_bits=4",
    "median:window=7+exchange:size=small,bits=4,lean=false,power_extra=-3,root_extra=-2+median",
    "lee:bits=16,window=3x5+frost:window=5x3,model=multiplicative",
    "steered:bits=4",
    "steered:bits=16,depth=across",
    "median+steered:bits=12+steered",
    "exchange:bits=12",
    "exchange:lean=true+exchange:size=small",
    "exchange:size=small,bits=16,power_extra=2,root_extra=4,lookup_extra=4,table_extra=-4",
    "sigma:taps=31,m=31",
    "sigma:bits=12,taps=31,reuse=true,table_bits=12",
    "sigma-median:bits=11,table_bits=4,lateral=7",
    "median:bits=16,window=9",
    "median:window=7",
    "weighted-median:window=11,w0=99,slope=14",
    "weighted-median:weights=0-0-1",
    "awmf:window=7,bits=10,w0=255,weight_bits=7",
    "awmf:window=3,w0=1",
    "awmf:bits=16,window=11,ratio_frac=12,gain_bits=20,slope_frac=14,distance_frac=18",
    "dw-mtm:window=11,inner=5",
    "dw-mtm:bits=4,window=1x3,inner=1",
    "dw-mtm:window=3x1,inner=3x1",
    "hybrid-median:bits=12,window=9",
    "variable-median:bits=16,window=11,gain_bits=20",
    "frost:model=multiplicative",
    "frost:bits=16,window=11,gain_guard=8,ratio_guard=8,table_bits=6,weight_guard=8",
    "enhanced-lee:bits=16,window=11,gain_guard=8,ratio_guard=8,table_bits=6,weight_guard=8",
    "wiener:bits=4,window=3",
    "enhanced-frost:bits=16,window=3,k=1+ca:alpha=1+homog:window=3,iterations=1,c=1000",
    "enhanced-frost:bits=4,window=3,share_guard=-4+homog:window=3,iterations=1,factor_frac=8",
    "lecasort:bits=12,window=3x5,k=15+lecasort:k=2+kuwahara:window=7,iterations=1+pair-sigma:inner=1",
    "lsminsc:bits=16,index=sd,log_frac=16",
    "lsminsc:bits=4,iterations=3,log_frac=6",
]


@pytest.mark.parametrize("text", tiered(CORNERS + SLOW, CORNERS[:2], SLOW))
def test_corners_of_the_parameter_space(text):
    filter = parse_filter(text)
    for stall in (0, 0.5):
        passes(filter, awkward_frames(filter.bits), stall=stall)


@pytest.mark.parametrize("max_width", tiered([1, 2, 3, 37, 4096], [1]))
def test_any_max_width(max_width):
    pictures = [speckled(width, 5) for width in (max_width, 1, max_width)]
    passes(parse_filter("median:window=1x3"), pictures, max_width=max_width)


def test_the_tallest_frame():
    passes(parse_filter("sigma-median"), speckled(2, 65535))


def test_one_pixel_per_clock_and_the_gap_between_frames():
    result = passes(parse_filter("sigma-median"), [speckled(100, 30)] * 3)
    assert result.latency_cycles == 100 + result.timing.cycles
    assert result.cycles == 3 * 3000 + 2 * (100 + 3) + result.latency_cycles


def test_hand_worked_cases_in_hardware():
    lines = [[90, 10, 20, 200, 30, 44, 90], [0, 0, 80, 100, 120, 120, 0], [0, 0, 0, 100, 101, 0, 0]]
    result = passes(Sigma(speckle=1), np.array(lines))
    assert result.outputs[0][:, 3].tolist() == [26, 105, 101]


LEE_FAMILY = [
    "lee:speckle=1",
    "lee:model=multiplicative,speckle=0.04",
    "kuan:speckle=0.04",
    "enhanced-lee:speckle=0.03",
    "wiener:window=9,speckle=300",
]


@pytest.mark.broad
@pytest.mark.parametrize("text", LEE_FAMILY)
def test_one_export_serves_all_of_lees_family(text, tmp_path, caplog):
    (path := tmp_path / "lee.v").write_text(to_verilog(parse_filter(LEE_FAMILY[0])))
    result = passes(parse_filter(text), speckled(), verilog=path)
    assert result.rtl_vs_float.max_abs_error <= 1 and result.changed_fraction > 0.5
    assert "was generated for" not in caplog.text


class Sawtooth(Sigma):
    @property
    def thresholds(self):
        return np.arange(256, dtype=np.int32) * 7 % 60


@pytest.mark.parametrize("engine", tiered(["cocotb", "native"], ["native"]))
@pytest.mark.parametrize(
    "variants",
    [
        [Sigma(speckle=1), Sigma(speckle=9, c=3), Sawtooth(speckle=1)],
        pytest.param(
            [parse_filter(f"awmf:speckle={speckle}") for speckle in (1, 0.5, 50, 4)],
            marks=pytest.mark.broad,
        ),
        pytest.param([parse_filter(text) for text in LEE_FAMILY], marks=pytest.mark.broad),
    ],
    ids=["table", "gain", "lee's family"],
)
def test_settings_change_from_frame_to_frame(variants, engine):
    dut, rng = fresh_dut(Design(variants[0])), np.random.default_rng(0)
    input_frames = [
        InputFrame(
            speckled(*rng.choice([1, 2, 17], 2), seed=n),
            rng.choice(variants),
            rng.random() < 0.3,
        )
        for n in range(30)
    ]
    for stall in (0, 0.4):
        assert (
            check(prepare(dut, engine, waves=False), dut, input_frames, stall=stall).fault is None
        )


# The small exchange has a test of its own.
@pytest.mark.parametrize("name", unless_large(CORES, ["exchange"]))
def test_the_exercise_whose_strength_mutation_measures(name):
    dut = fresh_dut(Design(parse_filter(name, speckle=4), size=Size(48, 48)))
    assert Exercise(dut).first_failure(prepare(dut, "native", waves=False)) is None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("sigma-median", {}),
        ("median", {"lanes": 2, "gapless": True}),
        ("lee:window=3x5,border=mirror", {"clock": 25}),
    ],
    ids=str,
)
def test_the_exercise_with_the_leaner_memories_of_an_ice40(text, options):
    design = Design(parse_filter(text, speckle=4), size=Size(48, 48), family="ice40", **options)
    dut = fresh_dut(design)
    assert Exercise(dut).first_failure(prepare(dut, "native", waves=False)) is None


@pytest.mark.parametrize("control", ["axi-lite", "none"])
@pytest.mark.parametrize(
    "name", tiered(["sigma-median", "median", "awmf:window=3"], ["median"], ["awmf:window=3"])
)
def test_other_controls_keep_values_and_timing(name, control):
    pictures = awkward_frames(8) if control == "axi-lite" else [speckled(seed=n) for n in range(3)]
    for engine, stall in (("native", 0), ("native", 0.4), ("cocotb", 0))[
        : 2 + (name == "sigma-median")
    ]:
        passes(parse_filter(name), pictures, control=control, engine=engine, stall=stall)


@pytest.mark.broad
@pytest.mark.parametrize("size", [(1, 1), (2, 2), (5, 1), (1, 3), (256, 2)], ids=str)
def test_small_sizes_built_in(size):
    passes(
        parse_filter("median:window=1x3"),
        [speckled(*size, seed=n) for n in range(3)],
        control="none",
    )


def test_built_in_settings_must_suit_the_run(tmp_path):
    (path := tmp_path / "a.v").write_text(
        to_verilog(Sigma(speckle=5), size=Size(48, 20), control="none")
    )
    assert passes(Sigma(), speckled(), verilog=path).filter == Sigma(speckle=5)
    for filter, picture in ((Sigma(speckle=6), speckled()), (Sigma(), speckled(47))):
        with pytest.raises(InputError, match="fixed to sigma:speckle=5 on frames of 48x20"):
            passes(filter, picture, verilog=path)
