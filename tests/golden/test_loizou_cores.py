"""The models of Loizou's small filters, of `enhanced-frost` and of `pair-sigma`."""

import numpy as np
import pytest

from helpers import RARE, real_scan, rounded, speckled
from unspeckle.golden import InputError, Size, make_phantom, parse_filter

WINDOW = [[10, 20, 90], [44, 40, 47], [33, 200, 36]]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("ca:window=3,speckle=4", (44 + 40 + 36) / 3),
        ("ca:window=3,alpha=0.08", (20 + 44 + 40 + 47 + 33 + 36) / 6),
        # The mean is 57.8, so the band is 34.7 to 80.9.
        ("homog:window=3,iterations=1,speckle=0.04", (44 + 40 + 47 + 36) / 4),
        ("homog:window=3,iterations=1,speckle=0.001", 40),
        ("lecasort:k=3", (40 + 44 + 36) / 3),
        # 47 and 33 are equally near, and 47 comes first.
        ("lecasort:k=4", (40 + 44 + 36 + 47) / 4),
        ("ls:window=3,iterations=1", 105),
        ("kuwahara:window=3,iterations=1", 44),
        # Twice the median is 80, and the limit 20: only 44 + 47 is near enough.
        ("pair-sigma:window=3,speckle=0.625", (44 + 40 + 47) / 3),
    ],
)
def test_by_hand(text, expected):
    filter = parse_filter(text)
    assert filter.reference(WINDOW)[1, 1] == pytest.approx(expected)
    assert filter.fixed(WINDOW)[1, 1] == rounded(expected)


def test_enhanced_frost_by_hand():
    samples, distances = np.ravel(WINDOW), np.hypot(*np.indices((3, 3)) - 1).ravel()
    ci = samples.std() / samples.mean()
    weights = np.exp(-2 * (ci - 0.5) / (1.5 - ci) * distances)
    for keys, expected in (
        ("speckle=0.25,c2=1.5", np.average(samples, weights=weights)),
        ("speckle=1", samples.mean()),
        ("speckle=0.25,c2=0.9", 40),
    ):
        filter = parse_filter(f"enhanced-frost:window=3,k=2,{keys}")
        assert filter.reference(WINDOW)[1, 1] == pytest.approx(expected)
        assert abs(filter.fixed(WINDOW)[1, 1] - expected) <= 1


def test_pair_sigma_smooths_a_steep_ramp_that_a_sigma_filter_cannot():
    ramp = 20 + 12 * np.indices((30, 18))[1]
    noisy = rounded(ramp + np.random.default_rng(0).normal(0, 3, ramp.shape))
    errors = [
        (parse_filter(name, speckle=0.1).reference(noisy) - ramp)[:, 3:-3].std()
        for name in ("pair-sigma", "dw-mtm")
    ]
    assert errors[0] < 0.7 * errors[1]


@pytest.mark.parametrize("name", ["ca", "homog", "lecasort", "ls", "kuwahara"])
def test_iterations_are_a_chain_of_passes(name):
    thrice = parse_filter(f"{name}:iterations=3,border=mirror", speckle=0.04)
    chain = parse_filter("+".join([f"{name}:iterations=1,border=mirror"] * 3), speckle=0.04)
    assert (thrice.stages, thrice.footprint) == (chain.stages, chain.footprint)
    assert np.array_equal(thrice.reference(speckled()), chain.reference(speckled()))
    assert np.array_equal(thrice.fixed_frame(speckled()), chain.fixed(speckled()))


@pytest.mark.parametrize("name", RARE)
@pytest.mark.parametrize("scan", [8, 12, "carotid_env.raw"])
def test_the_defaults_do_work_and_stay_close_to_float(name, scan):
    bits = scan if isinstance(scan, int) else 8
    picture = make_phantom(Size(160, 160), bits=bits).image if scan == bits else real_scan(scan)
    filter = parse_filter(name, bits=bits)
    fixed = filter.fixed(picture)
    errors = abs(fixed - rounded(filter.reference(picture)))
    assert np.mean(fixed != picture) > 0.5
    assert np.mean(errors == 0) >= 0.999 if name == "lsminsc" else errors.max() <= 1


def test_lsminsc_hands_on_whole_sums_while_they_fit():
    stages = parse_filter("lsminsc:iterations=5").stages
    assert [(each.bits, each.divisor) for each in stages] == [
        (8, 1),
        (12, 1),
        (15, 1),
        (18, 9),
        (18, 6561),
    ]


@pytest.mark.parametrize("text", ["lsminsc:iterations=16", "lsminsc:iterations=15+lsminsc"])
def test_lsminsc_keeps_its_float_model_past_what_a_core_can_hold(text):
    filter = parse_filter(text)
    assert not filter.has_core and filter.reference(speckled()).std() < speckled().std()
    with pytest.raises(InputError, match=r"15 (passes|stages)"):
        filter.fixed(speckled())
