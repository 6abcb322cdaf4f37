"""A core that is built for a clock has the same results, with fewer registers."""

import json
import re
from operator import add
from pathlib import Path

import numpy as np
import pytest
from amaranth import Cat, Module, Mux, Signal

from helpers import SMALL_CONVERTER, assert_lints, passes_in_icarus, run_block, speckled
from unspeckle.golden import FILTERS, InputError, parse_filter
from unspeckle.rtl import Core, Design, to_verilog
from unspeckle.rtl.blocks.adders import add_all
from unspeckle.rtl.blocks.arrivals import PathTimer
from unspeckle.rtl.blocks.divider import divide
from unspeckle.rtl.blocks.families.delays import Delays
from unspeckle.rtl.blocks.families.portable import Primitives
from unspeckle.rtl.blocks.heap import exceeds
from unspeckle.rtl.blocks.multiplier import multiply
from unspeckle.rtl.blocks.pipeline import Timed
from unspeckle.rtl.blocks.tuned_pipeline import TunedPipeline
from unspeckle.rtl.export.manifest import Manifest
from unspeckle.scripts.commands import synth
from unspeckle.scripts.commands.check import check_design
from unspeckle.scripts.design_file import read_design
from unspeckle.sim import cosimulate, verify_core

pytestmark = pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
broad, slow = pytest.mark.broad, pytest.mark.slow
ROUND = Delays(register=0, lut=1, adder=10, carry=0.25, fan_out=100, hard_block=0)


class Round(Primitives):
    """An adder of 4 bits takes 11.25 ns."""

    delays = ROUND


a, b, c, d, e = (Signal(4, name=name) for name in "abcde")


@pytest.mark.parametrize(
    ("value", "ns"),
    [
        (Cat(~a, b[1:], 1), 0),
        (a & 5, 0),
        (~(a ^ b), 1),
        (~(a < b), 12),
        ((a & b) | (c & (a | b)) ^ d, 1),
        (a ^ b ^ c ^ d ^ e, 2),
        (Mux(a[0], b, c), 1),
        (Cat(a, b, c, d).any(), 2),
        (a + b, 11.25),
        ((a + b)[0], 10.25),
        (a < b, 11),
        ((a + b)[:4] + c, 21.5),
        (Mux(a < b, a, b), 12),
        (Cat(a, b) & c[0].replicate(8), 101),
    ],
)
def test_the_time_of_a_path(value, ns):
    assert max(bit.ns for bit in PathTimer(ROUND, {}, {}).of(value) if bit) == ns


@pytest.mark.parametrize(("clock", "cycles"), [(1000, 6), (50, 6), (40, 3), (30, 2), (10, 1)])
def test_as_many_adders_share_a_cycle_as_fit_into_it(clock, cycles):
    with TunedPipeline(Module(), Round, clock) as pipe:
        total = step = Timed(a, "a", 0)
        for _ in range(6):
            total = pipe.register("total", add, total, step, shape=4)
        assert pipe.settled(total).cycle == cycles


def test_a_path_that_has_lost_no_register_is_left_whole():
    with TunedPipeline(Module(), Round, 1000) as pipe:
        total = step = Timed(a, "a", 0)
        for _ in range(6):
            total = pipe.wire("total", add, total, step, shape=4)
        assert pipe.settled(total).cycle == 0


@pytest.mark.parametrize("family", ["portable", "ice40"])
@pytest.mark.parametrize("clock", [20, 150])
def test_values_stay_in_step(family, clock):
    def build(pipe, x, y, z):
        share = divide(pipe, add_all(pipe, "sum", [x, y, z], 765), y, 10)
        is_dense = exceeds(pipe, [(1, x), (3, z)], 15)
        # These wait for each length that has a kind of storage to itself.
        late = [pipe.delayed(x, 3), pipe.delayed(y, 17), pipe.delayed(z, 41)]
        product = multiply(pipe, "product", share, x) if family == "portable" else share
        return pipe.join("all", [is_dense, *late, product])

    def expected(x, y, z):
        product = (x + y + z) // y * (x if family == "portable" else 1)
        return (x.bit_count() + 3 * z.bit_count() > 15) | (
            x + (y << 8) + (z << 16) + (product << 24)
        ) << 1

    vectors = np.random.default_rng(1).integers(1, 256, (60, 3)).tolist()
    seen = run_block(build, [8] * 3, vectors, family, clock)
    assert seen == [expected(*each) for each in vectors]


def flip_flops(verilog):
    tops = re.findall(r"^ *reg +(?:\[(\d+):0\] +)?\w+(?: =|;)", verilog, re.M)
    return sum(int(top or 0) + 1 for top in tops)


def test_a_slower_clock_takes_fewer_flip_flops_and_cycles():
    filter = parse_filter("median:window=5")
    texts = [to_verilog(filter, clock=clock) for clock in (None, 150, 40)]
    counts = [flip_flops(text) for text in texts]
    cycles = [Manifest.of(text).timing.cycles for text in texts]
    assert counts[0] > 1.5 * counts[1] > 1.5 * counts[2] > 0
    assert cycles[0] == 46 > cycles[1] > cycles[2]
    assert [Manifest.of(text).design.clock for text in texts] == [None, 150, 40]


@broad
@pytest.mark.parametrize("name", FILTERS)
def test_every_core_gains_from_a_slow_clock(name):
    filter = parse_filter(name, speckle=4)
    assert Core(filter, clock=40).timing.cycles < Core(filter).timing.cycles


@pytest.mark.parametrize("clock", [0, 1001, -5, float("nan"), float("inf"), True, "40"])
def test_a_clock_out_of_range_is_refused(clock):
    with pytest.raises(InputError, match="--clock is in MHz, from 1 to 1000"):
        Design(parse_filter("median"), clock=clock)


def test_the_package_is_constrained_to_its_clock(cli):
    status, out, _ = cli("generate", "median", "--name", "top", "--clock", 40, "-o", ".", "--json")
    assert (status, json.loads(out)["clock_mhz"]) == (0, 40)
    assert "-period 25.000" in Path("top.sdc").read_text()
    assert "built for 40 MHz" in Path("top.md").read_text()
    assert to_verilog(read_design("top.toml")) == Path("top.v").read_text()
    np.save("scan.npy", speckled())
    status, _, err = cli("cosim", "median", "scan.npy", "--verilog", "top.v", "--clock", 50)
    assert status == 2
    assert "was made with --clock 40;" in err


class Placed(BaseException):
    """No plug-in that an earlier test has loaded takes the blame for this."""


@pytest.fixture
def asked(monkeypatch):
    """The clock that the core is built for, and that which it must meet."""

    def synthesise(design, board, *, clock_mhz, **options):
        raise Placed(design.clock, clock_mhz)

    monkeypatch.setattr(synth, "synthesise", synthesise)

    def of(call, *arguments):
        with pytest.raises(Placed) as raised:
            call(*arguments)
        return raised.value.args

    return of


@pytest.mark.parametrize(("core", "clock"), [("", None), ("clock = 62.5\n", 62.5)])
def test_a_runs_clock_does_not_change_the_core_of_a_design_file(tmp_path, asked, core, clock):
    runs = '[[synth]]\nboard = "ulx3s-25f"\nclock = 50\n'
    (tmp_path / "core.toml").write_text(f'version = 1\n[core]\nfilter = "median"\n{core}{runs}')
    assert asked(check_design, tmp_path / "core.toml") == (clock, 50)


#: One of each kind of hardware, at a clock where some of its registers stay, and one where few do.
KINDS = [
    "lee:window=7x3,border=mirror",
    "sigma:reuse=true,taps=11+median:window=3x5,border=constant",
    "awmf:window=5x3",
    "variable-median:window=5",
    "frost:window=3",
    "hybrid-median",
    "lsminsc",
    "kuwahara",
    "lecasort",
    "homog",
    "exchange:size=small",
    "steered",
    "detector:decimate=2",
    "detector:input=iq",
    "temporal-sigma",
    "recursive",
    SMALL_CONVERTER,
]


@pytest.mark.parametrize(
    ("text", "clock", "options"),
    [
        pytest.param(KINDS[0], 60, {"lanes": 2, "gapless": True}, marks=broad),
        *(pytest.param(text, 110, {}, marks=slow) for text in KINDS),
        *(
            pytest.param(text, 15, {"gapless": text != SMALL_CONVERTER}, marks=slow)
            for text in KINDS
        ),
        pytest.param("exchange:size=small", 40, {"lanes": 2}, marks=slow),
        pytest.param("awmf:window=5x3", 150, {"lanes": 4}, marks=slow),
    ],
    ids=str,
)
def test_passes_the_exercise(text, clock, options):
    verify_core(text, clock=clock, **options)


@slow
@pytest.mark.parametrize("family", ["ecp5", "ice40"])
def test_the_families_primitives_are_timed_too(family):
    design = Design(parse_filter("lee", speckle=4), family=family, clock=30, stream="sync")
    result = cosimulate(design, speckled(40, 20))
    assert result.passed, str(result.failure)


@pytest.mark.parametrize(
    ("text", "clock"),
    [
        pytest.param("lee:window=3", 150, marks=broad),
        *(pytest.param(text, 80, marks=slow) for text in KINDS if text != "steered"),
    ],
)
def test_no_word_that_waits_in_ram_is_unknown(tmp_path, text, clock):
    passes_in_icarus(tmp_path, parse_filter(text, speckle=4), clock=clock)
    assert_lints(tmp_path)
