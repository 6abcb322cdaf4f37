import numpy as np
import pytest
from scipy.signal import firwin

from helpers import speckled
from unspeckle.golden import Awmf, InputError, parse_filter


@pytest.mark.parametrize(
    ("n", "seconds"),
    [
        (2, (0.14, 0.27)),
        (4, (0.32, 0.64)),
        (8, (0.69, 1.38)),
        (16, (1.43, 2.85)),
        (32, (2.90, 5.80)),
    ],
)
def test_table_3_1(n, seconds):
    """The time at 25 frames a second for a jump to settle to 10% and to 1%."""
    cine = np.array([255] + [0] * 150).reshape(-1, 1, 1)
    left = parse_filter(f"recursive:n={1 / n}").reference(cine).ravel()[: 8 * n] / 255
    frames = np.interp(-np.log([0.1, 0.01]), -np.log(left), np.arange(len(left)))
    assert frames / 25 == pytest.approx(seconds, abs=0.008)


@pytest.mark.parametrize(
    ("text", "share"),
    [
        *((f"recursive:n={n}", n / (2 - n)) for n in (1 / 2, 1 / 4, 1 / 16)),
        *((f"integration:frames={frames}", 1 / frames) for frames in (2, 16)),
    ],
)
def test_equations_3_16_and_3_11(text, share):
    cine = np.random.default_rng(0).integers(0, 256, (120, 150, 150))
    assert parse_filter(text).reference(cine)[-1].var() == pytest.approx(share * cine.var(), 0.03)


def test_frames_by_hand(caplog):
    cine = np.reshape([200, 100, 0, 20], (4, 1, 1))
    assert parse_filter("recursive").reference(cine).ravel().tolist() == [
        200,
        175,
        131.25,
        103.4375,
    ]
    assert parse_filter("integration:frames=3").reference(cine).ravel().tolist() == [
        200,
        150,
        100,
        40,
    ]
    assert not caplog.text
    parse_filter("recursive").reference(cine[0])
    assert "give a cine" in caplog.text


def test_fir_by_hand():
    line = [[0, 0, 0, 70, 0, 0, 0]]
    assert np.allclose(parse_filter("fir").reference(line), 10)
    assert np.allclose(parse_filter("fir:weights=1-2-4").reference(line), [0, 0, 40, 20, 10, 0, 0])
    with pytest.raises(InputError, match="not both"):
        parse_filter("fir:window=3,weights=1")


def test_directional_against_one_pixel_at_a_time():
    frame = speckled(30, 30).astype(float) // 2 + 60

    def lines(value, y, x):
        ways = ((0, 1), (-1, 1), (1, 0), (1, 1))
        return np.array([[value(y + n * v, x + n * u) for n in range(-3, 4)] for v, u in ways])

    def statistics(y, x):
        samples = lines(frame.item, y, x)
        strength = (samples.var(axis=1) + 0.001) ** 2
        return samples.mean(axis=1), strength / strength.sum()

    def smooth(y, x):
        means, shares = statistics(y, x)
        return np.average(means, weights=1 / shares)

    output = parse_filter("directional").reference(frame)
    for y, x in ((8, 9), (15, 20), (21, 7)):
        expected = 0
        for share, samples in zip(statistics(y, x)[1], lines(smooth, y, x), strict=True):
            taps = firwin(7, [0.1 * share, 0.4], window=("kaiser", 4.5335), pass_zero=False, fs=1)
            expected += share * taps @ samples / taps.sum()
        assert output[y, x] == pytest.approx(expected, abs=1e-3)


def test_directional_refuses_a_band_pass_with_no_gain():
    with pytest.raises(InputError, match="reduce low"):
        parse_filter("directional:low=0.3,sharpening=31")


def test_multiple_is_half_and_half_where_equation_4_47_says():
    frame = speckled(9, 9).astype(int) // 2 + 60
    for sign in (1, -1):
        speckle = frame.var() / frame.mean() * (1 + sign * (np.log(2) / 2) ** 0.5)
        parts = (Awmf(speckle=speckle), parse_filter("directional:smoothing=5"))
        expected = np.mean([part.reference(frame)[4, 4] for part in parts])
        output = parse_filter("multiple", speckle=speckle).reference(frame)
        assert output[4, 4] == pytest.approx(expected)
