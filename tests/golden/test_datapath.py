"""A datapath's ranges, model, settings, names and errors."""

import pickle
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pytest

from helpers import ROOT, speckled
from random_datapaths import Scrambled
from unspeckle.golden import (
    DatapathStage,
    Formula,
    InputError,
    Real,
    Size,
    parameter,
    parse_filter,
)
from unspeckle.golden.arithmetic.formula_range import range_of
from unspeckle.golden.catalogue.plugins import plugged_in
from unspeckle.golden.datapath.values import node_of
from unspeckle.golden.filters.datapath_stage import graph, model

GAIN = Formula.parameter("gain")


def stage_with(function, **values):
    @dataclass(frozen=True, kw_only=True)
    class Own(DatapathStage):
        name, summary, footprint = "own", "a test's", Size(3, 3)
        gain: float = parameter(1.5, Real(0.25, 4), "a factor", run_time=True)

        def reference_strip(self, strip):
            return strip[1:-1, 1:-1]

        def datapath(self, window, settings):
            return function(window, settings)

    return Own(**values)


@pytest.mark.parametrize("seed", range(40))
def test_every_value_is_exact_and_within_its_range(seed):
    stage, rng = Scrambled(seed=seed, bits=(8, 4, 16)[seed % 3]), np.random.default_rng(seed)
    top = 2**stage.bits - 1
    strip = np.hstack([rng.integers(top + 1, size=(3, 12)), rng.choice([0, top], (3, 12))])
    signals = dict(model(stage).signals(strip))
    for node, words in signals.items():
        assert node.low <= words.min() and words.max() <= node.high, node.name
    for x in range(strip.shape[1] - 2):
        exact = stage.exact_values(strip[:, x : x + 3].ravel().tolist())
        for value, expected in zip(stage.steps[0], exact, strict=True):
            assert value.low <= float(expected) <= value.high
            if (node := node_of(value)) in signals:
                assert int(signals[node][0, x]) * Fraction(2) ** -node.fraction == expected, (
                    node.name
                )


def test_a_windows_sum_adds_each_column_once():
    nodes = graph(stage_with(lambda w, _: ((w * w).sum() >> 12).round(0))).nodes
    assert [node.operation for node in nodes].count("multiply") == 1
    assert [len(node.operands) for node in nodes if node.operation == "add"] == [3, 3]


def test_a_weighted_median():
    weights = {(0, 0): 3, (-1, 0): 1, (1, 0): 2, (0, 1): 1, (1, 1): 0}
    frame = speckled()
    own = stage_with(lambda window, _: window.median(weights))
    mask = parse_filter("weighted-median:weights=0-0-0/1-3-2/0-1-0")
    assert np.array_equal(own.fixed(frame), mask.fixed(frame))


def test_signals_are_named_after_variables_and_know_their_lines():
    def datapath(window, settings):
        differences = window.neighbours - window.centre
        largest = abs(differences).max()
        return largest.minimum(window.centre)

    nodes = {node.name: node for node in graph(stage_with(datapath)).nodes}
    first = datapath.__code__.co_firstlineno
    assert nodes["differences_7"].group == "differences"
    assert (nodes["differences_7"].low, nodes["differences_7"].bits) == (-255, 9)
    assert nodes["largest"].place == (__file__, first + 2)
    assert "largest_absolute" in nodes and "result" in nodes


def test_a_setting_is_as_wide_as_its_parameters_range_needs():
    def datapath(window, settings):
        gain = settings.register("gain", GAIN, fraction=6)
        cut = settings.look_up("cut", window.centre >> 8, lambda x: -x / GAIN, fraction=3)
        return (gain * window.centre + cut).round(0).saturate(8)

    gain, cut = stage_with(datapath).settings()
    assert (gain.bits, gain.words, gain.doc) == (9, (96,), "gain * 2^6")
    assert (cut.bits, len(cut.words), cut.words[255]) == (6, 256, 64 - 5)
    assert stage_with(datapath, gain=4).fixed(np.array([[10, 200]])).tolist() == [[40, 255]]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (2 - GAIN, (-2, 1.75)),
        ((GAIN - 1) ** 2, (0, 9)),
        (np.exp(-(Formula.entry(3) ** 2) / GAIN), (np.exp(-16), 1)),
        ((GAIN > 1).select(abs(GAIN - 3), Formula.parameter("bits")), (0, 8)),
        (1 / (GAIN - 1), (-np.inf, np.inf)),
    ],
)
def test_the_range_of_a_formula(formula, expected):
    assert range_of(formula, stage_with(None)) == pytest.approx(expected)


def test_a_false_claim_names_its_line_and_a_window():
    stage = stage_with(lambda w, s: (w.sum() * s.register("gain", GAIN)).within(0, 255))
    assert stage.fixed(np.full((2, 2), 14)).tolist() == [[252, 252], [252, 252]]
    with pytest.raises(InputError) as raised:
        stage.fixed(np.array([[14, 14, 14, 16]]))
    message = str(raised.value)
    assert message.startswith(f"{__file__}:") and "is 264 on the window [[14, 14, 16]," in message
    assert "gain=2" in message and str(pickle.loads(pickle.dumps(raised.value))) == message


@pytest.mark.parametrize(
    ("datapath", "fix"),
    [
        (lambda w, _: w.sum(), "saturate"),
        (lambda w, _: w.centre >> 1, r"round\(0\)"),
        (lambda w, _: w, "one Fixed"),
        (lambda w, _: w.centre - w.centre, "does not depend"),
        (lambda w, _: w.centre / 3, "divided_by"),
        (lambda w, _: w.centre * 0.3, "binary form"),
        (lambda w, _: w.centre + "1", "numbers"),
        (lambda w, _: max(w.centre, w.at(1, 0)), "cannot branch"),
        (lambda w, _: w.centre.divided_by(w.at(1, 0)), "above 0"),
        (lambda w, _: w.centre.select(1, 0), "flags"),
        (lambda w, _: w.centre.round(0, "up"), "nearest"),
        (lambda w, _: w.at(2, 0), "positions"),
        (lambda w, _: (w + w.neighbours).sum(), "only"),
        (lambda w, _: (w - w.centre).median(), "each sample alone"),
        (lambda w, _: w.sum().within(-9, -1), "never within"),
        (lambda w, _: w.centre.look_up([1, 2]), "one for each"),
        (lambda w, s: s.look_up("t", (w * w).centre, lambda x: x), "round it first"),
        (lambda w, s: s.register("r", 1.5), "needs a Formula"),
        (lambda w, s: s.register("r", 1 / (GAIN - 1)), "no bound"),
        (lambda w, s: s.register("r", GAIN) * s.register("r", GAIN), "no pixel"),
    ],
)
def test_a_mistake_is_told_with_its_place_and_its_fix(datapath, fix):
    with pytest.raises(InputError, match=fix) as raised:
        graph(stage_with(datapath))
    assert str(raised.value).startswith(f"{__file__}:")


class TestRoundingKey:
    def test_it_changes_one_point_and_is_written_back(self):
        text = "lee:speckle=4,rounding=move:down/variance:-12:nearest"
        stage, frame = parse_filter(text), speckled()
        assert str(stage) == text and pickle.loads(pickle.dumps(stage)) == stage
        points = {each.name: (each.fraction, each.mode) for each in graph(stage).rounding_points}
        assert points == {"move": (0, "down"), "variance": (-12, "nearest")}
        difference = stage.fixed(frame).astype(int) - stage.replace(rounding=None).fixed(frame)
        assert -0.6 < difference.mean() < -0.3 and abs(difference).max() <= 2

    @pytest.mark.parametrize(
        ("text", "message"),
        [
            ("lee:rounding=mov:down", "did you mean 'move'"),
            ("lee:rounding=move", "NAME:FRACTION:MODE"),
            ("lee:rounding=move:0/move:down", "NAME:FRACTION:MODE"),
            ("lee:rounding=move:3", "3 fraction bits"),
            ("frost:rounding=decay:nearest", "only be rounded down"),
        ],
    )
    def test_a_bad_one(self, text, message):
        with pytest.raises(InputError, match=message):
            parse_filter(text)


def test_the_bilateral_example_is_short_and_within_a_level():
    path = ROOT / "examples/bilateral.py"
    assert len(path.read_text().splitlines()) <= 60 and "amaranth" not in path.read_text().lower()
    with plugged_in([path]):
        kind = type(parse_filter("bilateral"))
    frame = speckled(96, 64)
    for sigma_s, sigma_r in ((1.5, 20), (10, 300), (0.7, 8)):
        filter = kind(window=5, sigma_s=sigma_s, sigma_r=sigma_r)
        assert np.abs(filter.fixed(frame) - np.floor(filter.reference(frame) + 0.5)).max() <= 1
        assert (filter.fixed(frame) != frame).mean() > 0.1
