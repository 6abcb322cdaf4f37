"""Products, sums and quotients of signed words, against Python's integers."""

import shutil
import subprocess
from itertools import product

import numpy as np
import pytest
from amaranth import ClockDomain, Const, Module, Signal, signed, unsigned
from amaranth.back import rtlil

from helpers import run_block
from unspeckle.rtl import add_all, divide, multiply
from unspeckle.rtl.blocks.families import primitives_of
from unspeckle.rtl.blocks.multiplier import fast_multiply, square, times
from unspeckle.rtl.blocks.pipeline import Pipeline, Timed
from unspeckle.rtl.design.target import FAMILIES
from unspeckle.rtl.export.verilog.writer import write_verilog
from unspeckle.sim.engines.models import primitive_models

SIGNS = [(signed, signed), (signed, unsigned), (unsigned, signed)]
every_mix_of_signs = pytest.mark.parametrize("signs", SIGNS, ids=["ss", "su", "us"])


def values(shape):
    least = -(1 << shape.width - 1) if shape.signed else 0
    return range(least, least + (1 << shape.width))


def corners_and_randoms(shapes, count=60):
    rng, spans = np.random.default_rng(0), list(map(values, shapes))
    corners = ({each[0], each[-1], *(n for n in (-1, 0, 1) if n in each)} for each in spans)
    drawn = [[int(rng.integers(each[0], each.stop)) for each in spans] for _ in range(count)]
    return [*product(*map(sorted, corners)), *drawn]


def wrapped(number, bits):
    return (number + (1 << bits - 1)) % (1 << bits) - (1 << bits - 1)


@every_mix_of_signs
@pytest.mark.parametrize(
    ("widths", "bits"),
    [((1, 1), 0), ((16, 16), 0), ((17, 33), 0), ((35, 20), 40), ((20, 20), 9), ((4, 4), 12)],
)
def test_products(signs, widths, bits):
    shapes = [sign(width) for sign, width in zip(signs, widths, strict=True)]
    vectors = corners_and_randoms(shapes)
    seen = run_block(lambda pipe, a, b: multiply(pipe, "p", a, b, bits), shapes, vectors)
    assert seen == [wrapped(a * b, bits or sum(widths)) for a, b in vectors]


@pytest.mark.parametrize("signs", list(product((signed, unsigned), repeat=2)))
@pytest.mark.parametrize(
    ("widths", "bits"), [((16, 15), 31), ((5, 9), 7), ((3, 8), 2), ((4, 1), 5)]
)
def test_fast_products_without_dsp_blocks(signs, widths, bits):
    shapes = [sign(width) for sign, width in zip(signs, widths, strict=True)]
    vectors = corners_and_randoms(shapes, 20)
    seen = run_block(lambda p, a, b: fast_multiply(p, "p", a, b, bits), shapes, vectors, "ice40-hx")
    assert seen == [a * b % (1 << bits) for a, b in vectors]


@pytest.mark.parametrize(("shape", "factor"), [(signed(5), 5), (signed(5), -8), (unsigned(5), -3)])
def test_products_with_a_constant(shape, factor):
    def by_value(pipe, a):
        return multiply(pipe, "p", a, Const(factor))

    for build in (by_value, lambda pipe, a: times(pipe, "p", a, factor)):
        seen = run_block(build, [shape], [[a] for a in values(shape)])
        assert seen == [a * factor for a in values(shape)]


@pytest.mark.parametrize(
    ("shapes", "largest"),
    [
        ([signed(3)] * 3, 9),
        ([signed(1), unsigned(4), signed(2), unsigned(1)], 17),
        # The first two add up to more than the sum can be.
        ([unsigned(3), unsigned(3), signed(5)], 1),
    ],
)
def test_sums(shapes, largest):
    vectors = [each for each in product(*map(values, shapes)) if sum(each) <= largest]
    seen = run_block(lambda pipe, *terms: add_all(pipe, "sum", terms, largest), shapes, vectors)
    assert seen == list(map(sum, vectors))


@every_mix_of_signs
@pytest.mark.parametrize(("whole", "fraction"), [(5, 0), (5, 3), (2, 1), (0, 4)])
def test_quotients_round_down(signs, whole, fraction):
    shapes = [signs[0](5), signs[1](3)]
    pairs = product(*map(values, shapes))
    vectors = [(n, d) for n, d in pairs if d and n // d in values(signed(whole + 1))]
    seen = run_block(lambda pipe, n, d: divide(pipe, n, d, whole, fraction), shapes, vectors)
    assert seen == [(n << fraction) // d for n, d in vectors]


@pytest.mark.skipif(not shutil.which("iverilog"), reason="Icarus Verilog is not installed")
@pytest.mark.parametrize("family", FAMILIES)
def test_the_verilog_on_each_familys_multipliers(tmp_path, family):
    shapes = [signed(16), signed(23), unsigned(19), signed(6)]
    m, inputs = Module(), [Signal(shape, name=f"in{n}") for n, shape in enumerate(shapes)]
    m.domains.sync = domain = ClockDomain(reset_less=True)
    with Pipeline(m, primitives_of(family)) as pipe:
        a, b, c, d = (Timed(each, each.name, 0) for each in inputs)
        results = [multiply(pipe, "p", *pair) for pair in [(a, a), (a, b), (b, c), (c, a), (d, c)]]
        results += [square(pipe, "square", d), add_all(pipe, "sum", [a, b, c, d], 1 << 23)]
        results += [divide(pipe, b, pipe.wire("odd", lambda word: word | 1, d), 23, 2)]
        latency = max(each.cycle for each in results)
        outputs = [Signal(signed(48), name=f"out{n}") for n in range(len(results))]
        m.d.comb += [
            port.eq(pipe.at(each, latency)) for port, each in zip(outputs, results, strict=True)
        ]
    ports = [domain.clk, *inputs, *outputs]
    design = rtlil.convert(m, "top", ports=ports, emit_src=False)
    (tmp_path / "top.v").write_text(write_verilog(design, "top", [port.name for port in ports]))
    # Icarus has no `$error` at elaboration.
    (tmp_path / "models.v").write_text(primitive_models().replace("$error(", "initial $fatal(1, "))

    vectors, names = corners_and_randoms(shapes), ", ".join(port.name for port in outputs)
    steps = (
        "".join(f"in{n} = {value}; " for n, value in enumerate(vector)) + "tick;\n"
        for vector in [*vectors, *vectors[:latency]]
    )
    (tmp_path / "bench.v").write_text(
        f"""module bench;
        reg clk = 0; {" ".join(f"reg [{len(each) - 1}:0] {each.name};" for each in inputs)}
        wire signed [47:0] {names};
        top top (.*);
        task tick; begin #1 $display({names}); clk = 1; #1 clk = 0; end endtask
        initial begin {"".join(steps)} end
        endmodule"""
    )
    command = ["iverilog", "-g2012", "-s", "bench", "top.v", "bench.v", "models.v"]
    subprocess.run(command, cwd=tmp_path, check=True)
    printed = subprocess.check_output(["vvp", "a.out"], cwd=tmp_path, text=True).splitlines()
    assert [list(map(int, line.split())) for line in printed[latency:]] == [
        [a * a, a * b, b * c, c * a, d * c, d * d, a + b + c + d, (b << 2) // (d | 1)]
        for a, b, c, d in vectors
    ]
