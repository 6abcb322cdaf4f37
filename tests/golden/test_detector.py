"""The detector's two models, against theory and against SciPy."""

import numpy as np
import pytest
from scipy.signal import hilbert

from helpers import RF_SCANS, real_rf, rounded
from unspeckle.golden import Detector, InputError, apply_filter, parse_filter
from unspeckle.golden.filters.detector.band import low_pass_gain

MODELS = pytest.mark.parametrize("model", ["reference", "fixed"])
STEPS_DB = np.arange(0, -51, -5)
#: Lines are scored away from their ends, where the filter has no neighbours.
INSIDE = slice(16, -16)


def tones(decibels, carrier, bits=16, offset=0, length=1024):
    """A line for each level, in decibels of full scale."""
    amplitudes = (2 ** (bits - 1) - 1) * 10 ** (np.asarray(decibels, float)[:, None] / 20)
    return rounded(offset + amplitudes * np.cos(2 * np.pi * carrier * np.arange(length) + 1))


def noise_band(carrier, width, length, seed):
    """With a peak of 1."""
    spectrum = np.fft.rfft(np.random.default_rng(seed).standard_normal(length))
    band = np.fft.irfft(spectrum * (abs(np.fft.rfftfreq(length) - carrier) < width / 2))
    return band / abs(band).max()


def mean_decibels(detector, model, lines):
    picture = getattr(detector, model)(lines)[:, INSIDE]
    return (picture.mean(axis=1) / 255 - 1) * detector.dynamic_range


@MODELS
@pytest.mark.parametrize("offset", [0, 3000, -3000])
@pytest.mark.parametrize("carrier", [0.1, 0.22, 0.25, 0.36])
def test_tones_come_out_at_their_level(model, carrier, offset):
    detector = Detector(bits=16, carrier=carrier, decimate=8, dynamic_range=60)
    measured = mean_decibels(detector, model, tones(STEPS_DB - 1, carrier, offset=offset))
    assert measured == pytest.approx(STEPS_DB - 1, abs=0.2)


@MODELS
@pytest.mark.parametrize("offset", [0, 3000])
def test_noise_bands_come_out_in_equal_steps(model, offset):
    detector = Detector(bits=16, carrier=0.22, dynamic_range=100)
    band = 29000 * noise_band(0.22, 0.08, 8192, seed=1)
    lines = rounded(offset + band * 10 ** (STEPS_DB[:, None] / 20))
    assert np.diff(mean_decibels(detector, model, lines)) == pytest.approx([-5] * 10, abs=0.05)


@MODELS
def test_full_scale_is_white_and_overload_saturates(model):
    run = getattr(Detector(bits=12, carrier=0.25, dynamic_range=40), model)
    white, black, silence = rounded(run(tones([0, -41, -200], 0.25, 12))[:, INSIDE])
    assert (white.min(), black.max(), silence.max()) == (255, 0, 0)
    square = np.tile([2047, 2047, -2048, -2048], (1, 64))
    for gain in (0, 30, 80):
        overloaded = getattr(Detector(bits=12, carrier=0.25, gain=gain), model)(square)
        assert overloaded[:, INSIDE].min() == 255


@MODELS
def test_the_gain_follows_its_curve_down_the_line(model):
    detector = Detector(bits=16, carrier=0.25, gain=5, tgc=(0, 20, 10), tgc_step=256)
    picture = getattr(detector, model)(tones([-35], 0.25))[0]
    expected = -30 + np.interp(4 * np.arange(256), [0, 256, 512], [0, 20, 10])
    assert (picture[INSIDE] / 255 - 1) * 50 == pytest.approx(expected[INSIDE], abs=0.2)


@pytest.mark.parametrize("decimate", [1, 3, 4, 7, 32])
def test_a_line_gives_ceil_of_n_over_decimate_pixels(decimate):
    detector = Detector(carrier=0.25, decimate=decimate)
    for length in (1, 2, decimate, decimate + 1, 100):
        lines = np.ones((2, length), int)
        pixels = -(-length // decimate)
        assert detector.fixed(lines).shape == detector.reference(lines).shape == (2, pixels)


@MODELS
@pytest.mark.parametrize("span", [4, 5, 8, 13, 32])
def test_an_echo_is_not_delayed(model, span):
    depth = np.arange(401) - 200
    pulse = rounded(2000 * np.exp(-((depth / 12) ** 2)) * np.cos(np.pi / 2 * depth))
    detector = Detector(bits=12, carrier=0.25, decimate=1, span=span, dynamic_range=30)
    picture = getattr(detector, model)(pulse[None])[0]
    assert np.average(depth, weights=picture) == pytest.approx(0, abs=0.1)


@MODELS
def test_nothing_leaks_from_one_line_into_the_next(model):
    run = getattr(Detector(bits=12, carrier=0.2, tgc=(0, 9), tgc_step=16), model)
    lines = np.random.default_rng(0).integers(-2048, 2048, (3, 50))
    lines[1] = 700
    assert np.array_equal(run(lines), np.vstack([run(line[None]) for line in lines]))
    assert not run(lines)[1].any()


@pytest.mark.parametrize("name", RF_SCANS)
def test_the_bit_true_model_is_within_a_level_on_real_rf(name):
    detector, lines = real_rf(name)
    fixed, reference = detector.fixed(lines), rounded(detector.reference(lines))
    assert np.mean(abs(fixed - reference) <= 1) >= 0.99
    assert np.mean((fixed > 0) & (fixed < 255)) > 0.5


def hilbert_envelope(detector, lines):
    """Of the band that the detector passes, made in the frequency domain."""
    length, carrier = lines.shape[1], detector.tuning
    padded = np.pad(lines - lines.mean(axis=1, keepdims=True), [(0, 0), (0, length)])
    frequency = np.fft.rfftfreq(2 * length)
    slope = np.sin(2 * np.pi * frequency) / np.sin(2 * np.pi * carrier)
    band = slope * low_pass_gain(detector.filter_span, frequency - carrier)
    analytic = hilbert(np.fft.irfft(np.fft.rfft(padded) * band))
    return abs(analytic[:, :length]) / 2 ** (detector.bits - 1)


@pytest.mark.parametrize("name", ["sample:rf", *RF_SCANS])
def test_the_envelope_is_hilberts_of_the_same_band(name):
    detector, lines = real_rf(name)
    lines = lines.reshape(-1, lines.shape[-1])[:128].astype(float)
    ours, scipys = (
        each[:, INSIDE] for each in (detector.envelope(lines), hilbert_envelope(detector, lines))
    )
    assert np.mean(abs(ours - scipys) <= 0.03 * scipys) > 0.9


@pytest.mark.parametrize("carrier", [0.06, 0.22, 0.4])
def test_auto_finds_the_carrier_beside_a_drifting_offset(carrier):
    lines = [500 * noise_band(carrier, 0.05, 2048, seed) for seed in range(8)]
    lines = rounded(lines + np.linspace(-1400, 1400, 2048))
    assert Detector(bits=12, span=16).calibrated(lines).carrier == pytest.approx(carrier, abs=0.005)


def test_speckle_is_measured_on_the_detectors_picture():
    detector, lines = real_rf("sample:rf")
    chain = parse_filter(f"{detector}+sigma-median", bits=detector.bits)
    alone = parse_filter("sigma-median").calibrated(detector.fixed(lines))
    assert chain.calibrated(lines).links[1] == alone
    assert np.array_equal(
        apply_filter(chain, lines, scanlines="rows"), alone.fixed(detector.fixed(lines))
    )


def test_a_short_filter_warns_of_ripple(caplog):
    Detector(carrier=0.051)
    assert "use span=" in caplog.text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("median+detector", "head|first"),
        ("detector:carrier=0.5", "0.02 to 0.48"),
        ("detector:bits=7", "8 to 16"),
        ("detector:tgc=" + "/".join("1" * 33), "1 to 32 points"),
    ],
)
def test_bad_text_names_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_filter(text)
