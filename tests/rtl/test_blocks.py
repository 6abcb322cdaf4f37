# amaranth: UnusedElaboratable=no
"""Each block alone, in Amaranth's simulator, against plain Python."""

from itertools import product
from operator import add

import numpy as np
import pytest
from amaranth import Module, Signal

from helpers import run_block
from unspeckle.golden.arithmetic.statistics import Gain
from unspeckle.rtl.blocks.adders import add_all, count_ones
from unspeckle.rtl.blocks.divider import divide, fraction
from unspeckle.rtl.blocks.families.portable import Ram
from unspeckle.rtl.blocks.gain import apply_gain
from unspeckle.rtl.blocks.heap import exceeds
from unspeckle.rtl.blocks.multiplier import multiply, multiply_signed, times
from unspeckle.rtl.blocks.pipeline import Pipeline, Timed
from unspeckle.rtl.blocks.weighted_vote import weighted_vote


def randoms(widths, count=300):
    rng = np.random.default_rng(0)
    drawn = [[int(rng.integers(1 << width)) for width in widths] for _ in range(count)]
    return [[0] * len(widths), [(1 << width) - 1 for width in widths], *drawn]


def test_the_pipeline_aligns_operands_and_counts_stages():
    def build(pipe, a, b):
        late = pipe.register("double", add, a, a)
        result = pipe.register("sum", add, pipe.register("square", lambda x: x * x, late), b)
        assert result.cycle == 3
        return result

    vectors = randoms([4, 4])
    assert run_block(build, [4, 4], vectors) == [4 * a * a + b for a, b in vectors]


def test_a_delay_asked_for_under_a_condition_is_unconditional():
    def build(pipe, a):
        with pipe.m.If(0):
            return Timed(pipe.at(a, 2), "late", 2)

    assert run_block(build, [4], [[3], [9]]) == [3, 9]


def test_the_pipeline_refuses_impossible_timing():
    pipe, value = Pipeline(Module()), Timed(Signal(), "a", 3)
    with pytest.raises(ValueError, match="ready at cycle 3"):
        pipe.at(value, 2)
    with pytest.raises(ValueError, match="the newest column and from taps"):
        pipe.register("sum", add, value, Timed(Signal(), "b", 3, lag=1))


@pytest.mark.parametrize(
    "bits", [slice(None, None, 2), slice(None, None, -1), slice(2, 0, -1), slice(1, None), -1]
)
def test_a_timed_value_is_sliced_like_a_list(bits):
    def picked(word):
        chosen = np.atleast_1d(np.array([word >> n & 1 for n in range(3)])[bits])
        return sum(int(bit) << n for n, bit in enumerate(chosen))

    seen = run_block(lambda pipe, a: pipe.delayed(a[bits]), [3], [[word] for word in range(8)])
    assert seen == list(map(picked, range(8)))


def test_a_table_has_one_read_port():
    pipe, address, table = Pipeline(Module()), Timed(Signal(2), "a", 0), Ram("table", 4, 4)
    pipe.read("first", table, address)
    with pytest.raises(ValueError, match="read port that is taken"):
        pipe.read("second", table, address)


@pytest.mark.parametrize("fraction", [0, 3])
def test_divide_exhaustively(fraction):
    vectors = [(n, d) for d in range(1, 8) for n in range(d << 5)]
    seen = run_block(lambda pipe, n, d: divide(pipe, n, d, 5, fraction), [8, 3], vectors)
    assert seen == [(n << fraction) // d for n, d in vectors]


def test_sums_and_counts():
    widths = [3, 8, 8, 1, 5]
    vectors = randoms(widths)
    seen = run_block(lambda pipe, *terms: add_all(pipe, "sum", terms, 549), widths, vectors)
    assert seen == list(map(sum, vectors))
    seen = run_block(lambda pipe, bits: count_ones(pipe, "n", bits), [30], randoms([30]))
    assert seen == [word.bit_count() for (word,) in randoms([30])]


def test_products():
    vectors = randoms([35, 20])
    seen = run_block(lambda pipe, a, b: multiply(pipe, "p", a, b, 50), [35, 20], vectors)
    assert seen == [a * b % 2**50 for a, b in vectors]
    for constant in (1, 4, 81, 11585):
        seen = run_block(lambda pipe, a, k=constant: times(pipe, "p", a, k), [20], randoms([20]))
        assert seen == [a * constant for (a,) in randoms([20])]


@pytest.mark.parametrize("limit", [0, 17, 30])
def test_exceeds_exhaustively(limit):
    weights, widths = (1, 3, 7), [4, 4, 3]
    vectors = list(product(range(16), range(16), range(8)))
    seen = run_block(
        lambda pipe, *bits: exceeds(pipe, zip(weights, bits, strict=True), limit), widths, vectors
    )
    assert seen == [np.dot(weights, list(map(int.bit_count, v))) > limit for v in vectors]


@pytest.mark.parametrize("centre", [6, 7])
def test_weighted_vote_with_many_ties(centre):
    def build(pipe, bits, a, b):
        return weighted_vote(pipe, bits, centre, [(a, 8), (b, 2)])

    vectors = [(bits, min(a, centre), min(b, centre)) for bits, a, b in randoms([11, 3, 3], 2000)]
    expected = [
        2 * ((bits & 1) * centre + (bits & 0x1FE).bit_count() * a + (bits >> 9).bit_count() * b)
        > centre + 8 * a + 2 * b
        for bits, a, b in vectors
    ]
    assert run_block(build, [11, 3, 3], vectors) == expected


@pytest.mark.parametrize("gain", [Gain(16, 15, True), Gain(4, 21, False), Gain(20, 7, True)])
def test_gain_at_every_shift(gain):
    values = np.array([0, 1, 2**22 - 1, *(3**n for n in range(1, 14))])
    for shift in range(64):
        word = shift << Gain.SHIFT_AT | (1 << gain.mantissa_bits) - 3

        def build(pipe, value, word=word):
            return apply_gain(pipe, value, gain, Signal(30, init=word))

        assert run_block(build, [22], [[v] for v in values]) == gain(values, word).tolist()


def test_fractions_saturate_from_one_up():
    vectors = list(product(range(32), repeat=2))
    expected = [min((a << 6) // b, 63) if b else 63 for a, b in vectors]
    assert run_block(lambda pipe, a, b: fraction(pipe, a, b, 6), [5, 5], vectors) == expected


@pytest.mark.parametrize("widths", [(3, 2), (16, 13), (24, 19)])
def test_signed_products(widths):
    def build(pipe, a, b):
        return multiply_signed(pipe, "product", a, b)

    vectors, sign = randoms(widths), 1 << widths[0] - 1
    assert run_block(build, widths, vectors) == [((a ^ sign) - sign) * b for a, b in vectors]
