"""The models of exchange: against its definition, each other, and the truth."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers import frames, real_scan, speckled
from unspeckle.golden import Exchange, InputError, make_phantom, parse_filter
from unspeckle.golden.arithmetic.flux import Pass, exchange_in_place, flux
from unspeckle.golden.filters.exchange.constants import PASSES, PRESET_NAMES
from unspeckle.rtl import RegisterMap

both_sizes = pytest.mark.parametrize("size", PASSES)
steps = st.sampled_from([step for size in PASSES.values() for step in size])


def psnr(picture, truth, bits=8):
    return 10 * np.log10((2**bits - 1) ** 2 / np.mean((picture - truth) ** 2))


def pixel_by_pixel(filter, frame):
    """The definition on its page, word for word."""
    (k, bias), s = filter.constants, filter.speckle
    v = (frame + 4.0) ** 2 / 2
    for index, (dy, dx, rise, fall) in enumerate(filter.passes):
        v = (2 * v) ** 0.25 if index == 4 else v
        threshold = filter.strength * k[index] * (s**2 if index < 4 else s**0.5 / 256)
        seen = v if dy else v.copy()
        for r, c in np.ndindex(v.shape):
            if r >= dy and 0 <= c - dx < v.shape[1]:
                e = seen[r, c] - seen[r - dy, c - dx]
                f = np.sign(e) * min(abs(e) / 2**rise, max(threshold - abs(e) / 2**fall, 0))
                v[r, c] -= f
                v[r - dy, c - dx] += f
    return np.clip(v**2 - 4 + min(filter.strength, 1) * bias * s, 0, 255)


@both_sizes
@pytest.mark.parametrize("shape", [(30, 27), (1, 9), (14, 1), (5, 3)], ids=str)
def test_the_reference_is_the_definition(size, shape):
    filter, frame = Exchange(size=size, speckle=3, strength=0.8), speckled(*shape)
    assert np.allclose(filter.reference(frame), pixel_by_pixel(filter, frame))


def test_the_flux_by_hand():
    differences = np.array([0, 1, 2, 8, -8, 24, -24, 40, -40, 72, -72, 500], np.int32)
    # A word of 10 stands for a threshold of 9.
    assert flux(differences, Pass(1, 0, 2, 3), 10).tolist() == [
        0,
        0,
        1,
        2,
        -2,
        6,
        -6,
        4,
        -5,
        0,
        -1,
        0,
    ]


@given(frames(12), steps, st.integers(0, 4095))
def test_a_pass_keeps_the_sum_and_the_range(frame, step, threshold):
    words = frame.astype(np.int32)
    exchange_in_place(words, step, threshold)
    assert words.sum() == frame.sum()
    assert frame.min() <= words.min() and words.max() <= frame.max()


@both_sizes
@pytest.mark.parametrize("bits", [4, 8, 12, 16])
def test_at_no_strength_every_level_comes_back(size, bits):
    ramp, filter = np.arange(1 << bits).reshape(16, -1), Exchange(size=size, bits=bits, speckle=1)
    filter = filter.replace(strength=0)
    assert np.allclose(filter.reference(ramp), ramp)
    error = (filter.fixed(ramp) - ramp) / 2 ** max(bits - 8, 0)
    assert abs(error).max() <= (1 if size == "large" else 2) and abs(error.mean()) < 0.1


@both_sizes
def test_a_constant_frame_gets_just_the_bias_and_black_stays_black(size):
    filter = Exchange(size=size, speckle=20)
    for level in (0, 100, 255):
        frame, expected = np.full((20, 30), level), max(level + 20 * filter.constants.bias, 0)
        assert np.allclose(filter.reference(frame), expected)
        assert np.ptp(filter.fixed(frame)) == 0
        assert abs(filter.fixed(frame)[0, 0] - expected) <= (2 if level else 0)


@both_sizes
def test_no_root_overflows_at_any_word_length(size):
    usual = Exchange(size=size, speckle=1)
    for extras in np.ndindex(3, 3, 8, 7):
        keys = ("power_extra", "root_extra", "lookup_extra", "table_extra")
        values = (4 * extras[0] - 5, 4 * extras[1] - 4, extras[2] - 3, extras[3] - 4)
        for bits in (8, 16):
            scales = usual.replace(bits=bits, **dict(zip(keys, values, strict=True))).compander
            brightest = np.arange((1 << bits) - 64, 1 << bits)
            assert scales.roots(scales.powers(brightest)).max() < 1 << scales.root_bits


@pytest.mark.parametrize(
    ("size", "least"), [("large", (37.4, 35.3, 36.2)), ("small", (36.3, 34.6, 35.6))]
)
def test_psnr_on_the_flat_phantoms_with_one_setting(size, least):
    for kind, target in zip(("phantom", "envelope", "compressed"), least, strict=True):
        drawn = [make_phantom(kind=kind, seed=seed) for seed in range(1, 6)]
        cine, filter = np.stack([each.image for each in drawn]), Exchange(size=size)
        fixed, exact = (
            np.mean([psnr(frame, drawn[0].truth) for frame in model(cine)])
            for model in (filter.fixed, filter.reference)
        )
        assert fixed >= target and abs(fixed - exact) < 0.1


@both_sizes
@pytest.mark.parametrize("bits", [8, 10, 12])
def test_the_bit_true_model_loses_little_at_any_depth(size, bits):
    phantom = make_phantom(kind="vessels", bits=bits, seed=1)
    filter = Exchange(size=size, bits=bits)
    fixed, exact = (
        psnr(m(phantom.image), phantom.truth, bits) for m in (filter.fixed, filter.reference)
    )
    assert abs(fixed - exact) < 0.1 and fixed > psnr(phantom.image, phantom.truth, bits) + 8


@both_sizes
def test_it_is_close_to_float_on_a_real_scan(size):
    scan, filter = real_scan("carotid_env.raw").T, Exchange(size=size)
    assert psnr(filter.fixed(scan), filter.reference(scan)) > 50


def test_each_preset_is_best_at_what_it_is_for():
    def best(phantom, reading=1):
        filters = (Exchange(preset=name).calibrated(phantom.image) for name in PRESET_NAMES)
        scores = [
            psnr(f.scale_speckle(reading).fixed(phantom.image), phantom.truth) for f in filters
        ]
        return PRESET_NAMES[np.argmax(scores)]

    assert best(make_phantom(seed=1)) == "default"
    assert best(make_phantom(kind="compressed", seed=1), reading=0.7) == "robust"
    assert best(make_phantom(kind="layers", seed=1)) == "detail"
    assert best(make_phantom(kind="compressed", seed=1, grain=2)) == "coarse"


def test_preset_strength_and_speckle_need_no_new_hardware():
    usual = Exchange(speckle=4)
    own = "/".join(["12.5"] * 28)
    for text in ("preset=coarse", "strength=2", "speckle=9", f"k={own},bias=0.5"):
        other = parse_filter(f"exchange:{text}", speckle=4)
        assert other.shares_hardware_with(usual) and parse_filter(str(other)) == other
        assert RegisterMap(other).writes() != RegisterMap(usual).writes()
    assert not usual.replace(size="small").shares_hardware_with(usual)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("size=small,k=1/2/3", "k needs 16 numbers for size=small, not 3"),
        ("k=1/x", "joined by /"),
        ("k=-1", "numbers from 0"),
        ("preset=best", "default or robust or detail or coarse"),
    ],
)
def test_bad_parameters(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_filter(f"exchange:{text}")
