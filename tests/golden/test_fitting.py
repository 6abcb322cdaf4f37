"""Fitting the constants of exchange."""

import json
from dataclasses import replace

import numpy as np
import pytest

from unspeckle.golden import Exchange, make_phantom, parse_filter, write_scan
from unspeckle.golden.filters.exchange import reference
from unspeckle.golden.filters.exchange.constants import PASSES, PRESET_NAMES
from unspeckle.golden.fitting import fit_exchange, presets
from unspeckle.golden.fitting.descent import Loss, Model
from unspeckle.golden.fitting.examples import Recipe, draw
from unspeckle.golden.fitting.gradient import Cascade
from unspeckle.golden.fitting.own_noise import OwnNoise
from unspeckle.golden.fitting.search import ROOM, search

SMALL = Exchange(size="small")
MODEL = Model.of(SMALL.passes, SMALL.constants)


@pytest.fixture(scope="module")
def loss():
    return Loss(draw(Recipe({"lesions": 1}, point_weight=5), np.random.RandomState(5)))


@pytest.mark.broad
def test_the_compiled_model_is_the_reference(loss):
    noisy, thresholds = loss.examples[0].noisy, reference.threshold_units(4, 16) * SMALL.constants.k
    found = Cascade(SMALL.passes, *2.0 ** -MODEL.values[1:]).forward(noisy, thresholds)
    assert np.allclose(found, reference.filtered(noisy * 1.0, SMALL.passes, thresholds), atol=0.02)


@pytest.mark.broad
def test_the_gradient_is_that_of_finite_differences(loss):
    # Away from the optimum, where the gradient is more than noise.
    model = replace(MODEL, values=MODEL.values + np.array([[-0.7], [0.3], [0]]))
    by_values, by_bias = loss.gradient(model, range(len(loss.examples)))
    measured = np.zeros_like(by_values)
    for place in np.ndindex(measured.shape):
        nudge = np.zeros_like(measured)
        nudge[place] = 0.02
        up, down = (loss(replace(model, values=model.values + s * nudge)) for s in (1, -1))
        measured[place] = (up - down) / 0.04
    assert np.allclose(by_values, measured, rtol=0.03, atol=0.003) and abs(measured).max() > 0.3
    up, down = (loss(replace(model, bias=model.bias + step)) for step in (0.01, -0.01))
    assert by_bias == pytest.approx((up - down) / 0.02, rel=0.02)


@pytest.mark.slow
def test_a_preset_is_found_again_from_a_bad_start():
    spoilt = SMALL.replace(k=np.array(SMALL.constants.k) / 3, bias=0)
    fit, shipped = fit_exchange(spoilt, steps=300), fit_exchange(SMALL, steps=1)
    assert fit.before_db < shipped.before_db - 3
    assert fit.after_db == pytest.approx(shipped.before_db, abs=0.1)


@pytest.mark.slow
def test_the_command_fits_a_scanners_own_noise_and_is_seeded(cli):
    write_scan("scan.png", make_phantom(kind="compressed", grain=2.5).image, 8)
    words = ["fit", "exchange:size=small", "--input", "scan.png", "--background", "250x36+0+98"]
    first, again = (
        json.loads(cli(*words, "--model", "additive", "--steps", 80, "--json")[1]) for _ in "12"
    )
    assert first == again and first["after_db"] > first["before_db"] + 0.5
    # It holds on another draw of that scanner's speckle, over the true scene.
    other = make_phantom(kind="compressed", grain=2.5, seed=9)
    usual, fitted = (
        np.std(f.fixed(other.image) - other.truth) for f in (SMALL, parse_filter(first["filter"]))
    )
    assert fitted < 0.85 * usual


@pytest.mark.slow
def test_the_search_mends_a_useless_pass_within_its_room(loss):
    spoilt = [step._replace(dy=0, dx=1) if step.dy > 2 else step for step in SMALL.passes]
    start = replace(MODEL, passes=tuple(spoilt))
    unsearched, found = (
        search(start, loss, ROOM["small"], np.random.RandomState(0), n) for n in (0, 25)
    )
    assert loss(found) < loss(unsearched) - 0.02 and not ROOM["small"].excess(found.passes)
    assert np.array_equal(found.values[1:].T, [step[2:] for step in found.passes])


def test_the_shipped_passes_fit_their_room_and_each_preset_has_a_recipe():
    assert not any(ROOM[size].excess(passes) for size, passes in PASSES.items())
    assert ROOM["small"].excess(PASSES["large"])
    assert tuple(presets.RECIPES) == PRESET_NAMES


def test_own_noise_keeps_the_strength_and_follows_the_model():
    patch = 100 + 10 * np.random.default_rng(0).standard_normal((1, 60, 90))
    levels = np.repeat([[0.105], [0.42]], 150, axis=0) * np.ones(200)
    for model, dark in (("additive", 10), ("sqrt", 5), ("multiplicative", 2.5)):
        noisy, truth = OwnNoise(patch, model)(levels, np.random.RandomState(0))
        assert [np.std(half) for half in np.split(noisy - truth, 2)] == pytest.approx(
            [dark, 10], rel=0.05
        )


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("lee", "only exchange has constants to fit"),
        ("exchange --input sample:phantom", "go together"),
        ("exchange --input sample:phantom --background 20x40+0+0", "at least 32 pixels"),
        ("exchange --input sample:phantom --background 300x40+0+0", "not within"),
        ("exchange --input sample:cardiac --frames 0 --background 32x32+30+60", "no speckle"),
        ("exchange --steps 0", "--steps must be"),
        ("exchange --seed -1", "--seed"),
    ],
)
def test_bad_requests(cli, words, cause):
    status, _, err = cli("fit", *words.split())
    assert status == 2 and cause in err


def test_without_numba_the_extra_is_named(cli, monkeypatch):
    monkeypatch.setattr(presets, "find_spec", lambda name: None)
    status, _, err = cli("fit", "exchange")
    assert status == 3 and "[fit] extra" in err
