"""Training the weights of steered."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest

from unspeckle.golden import Size, Steered, make_phantom
from unspeckle.golden.filters.steered.layout import probe_terms
from unspeckle.golden.filters.steered.weights import read_weights
from unspeckle.golden.fitting.steered import training
from unspeckle.golden.fitting.steered.exporting import exported
from unspeckle.golden.fitting.steered.units import TAPS
from unspeckle.scripts import training as command

PROBE = {"deviation": 28, "axial": 3.2, "lateral": 4.2}
FIT = "fit steered:deviation=28,axial=3.2,lateral=4.2 --steps 300 --max-weights 200"


@pytest.mark.broad
def test_the_network_that_is_trained_is_the_filter():
    network = pytest.importorskip("unspeckle.golden.fitting.steered.network")
    matrix = training.first_state(training.Recipe()).weights
    taps = matrix[:, TAPS]
    taps[:] = np.sign(taps) * np.select([abs(taps) > 0.2, abs(taps) > 0.045], [0.25, 0.125])
    picture = make_phantom(Size(60, 48), kind="fascia").image
    terms = np.array(probe_terms(*PROBE.values()), np.float32)
    trained = network.filtered(matrix, picture.astype(np.float32), terms)
    filter = Steered(**PROBE, strength=1, weights=exported(matrix))
    assert np.std(trained - filter.reference(picture)) < 0.05 * np.std(trained - picture)


@pytest.mark.slow
def test_an_interrupted_run_resumes_to_the_same_weights(cli, monkeypatch):
    pytest.importorskip("jax")
    monkeypatch.setattr(command, "_ROUNDS_BETWEEN_SAVES", 2)
    monkeypatch.setattr(training, "_HELD_OUT", 4)
    status, out, _ = cli(*FIT.split(), "-o", "whole.json", "--json")
    made, scene = json.loads(out), make_phantom(kind="gland")
    assert status == 0 and 100 < made["weights"] == read_weights("whole.json").count <= 200
    output = Steered(**PROBE, strength=1, weights="whole.json").fixed(scene.image)
    assert np.std(output - scene.truth) < 0.6 * np.std(scene.image - scene.truth)

    def interrupted(*arguments):
        rounds = training.train(*arguments)
        yield from (next(rounds) for _ in range(3))
        raise KeyboardInterrupt

    with monkeypatch.context() as patched:
        patched.setattr(command, "train", interrupted)
        assert cli(*FIT.split(), "-o", "parts.json")[0] == 130
    assert not Path("parts.json").exists()
    assert "delete it" in cli(*FIT.split(), "-o", "parts.json", "--seed", "1")[2]
    assert cli(*FIT.split(), "-o", "parts.json")[0] == 0
    assert Path("parts.json").read_text() == Path("whole.json").read_text()
    assert sorted(path.name for path in Path().iterdir()) == ["parts.json", "whole.json"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("steered", "add -o"),
        ("steered:axial=3 -o w.json", "give all, or an --input"),
        ("steered:deviation=99,axial=3,lateral=3 -o w.json", "deviation from 6 to 40"),
        ("steered -o w.json --max-weights 3", "--max-weights must be from 50"),
        ("steered -o w.json --steps 1", "--steps must be from 100"),
        ("steered -o damaged", "damaged.resume.npz"),
        ("exchange -o w.json", "are for steered"),
    ],
)
def test_a_bad_request_is_refused_before_any_work(cli, words, message):
    pytest.importorskip("jax")
    Path("damaged.resume.npz").write_bytes(b"PK\x03\x04")
    status, _, err = cli("fit", *words.split())
    assert status == 2 and message in err


def test_without_jax_it_names_the_extra(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "jax", None)
    status, _, err = cli("fit", "steered", "-o", "w.json")
    assert status == 3 and "the extra `train`" in err
