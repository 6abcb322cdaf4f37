"""Each bit-true model against its stated bound, and the judge of that."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import pytest

from helpers import real_rf, real_scan, rounded, speckled, tiered
from unspeckle.golden import Bound, InputError, Median, Sigma, parse_filter, read_scan
from unspeckle.golden.accuracy import accuracy_of, bound_of, shortened_word_lengths
from unspeckle.golden.arithmetic.level_index import LevelIndex
from unspeckle.scripts.benchmarks import accuracy
from unspeckle.scripts.benchmarks.accuracy import DEPTHS, at_depth
from unspeckle.sim.exercise import first_inaccuracy

PICTURE_CORES = [text for text in accuracy.CORES if text != "detector"]


@cache
def scans(data_bits, *, cines):
    """Parts of a real one, and of a simulated one that is not compressed."""
    real = read_scan("sample:cardiac", frames=slice(0, 10 if cines else 1)).frames
    made = read_scan("sample:moving" if cines else "sample:envelope", bits=data_bits).frames[:10]
    return at_depth(real[:, 70:170, 110:230], data_bits), made[:, 90:190, 90:210]


def tuned_on_scans(text, bits, data_bits):
    filter = parse_filter(text, bits=bits)
    for scan in scans(data_bits, cines=filter.remembers_frames):
        frames = filter.samples(scan)
        yield filter.calibrated(frames), frames


@pytest.mark.parametrize("text", tiered(PICTURE_CORES, ["sigma-median"]))
def test_a_core_keeps_its_bound_at_every_depth(text):
    for bits, data_bits in DEPTHS:
        for filter, frames in tuned_on_scans(text, bits, data_bits):
            verdict = accuracy_of(filter, list(frames))
            assert verdict.status == "pass", (bits, data_bits, verdict)
            assert filter.back_end or np.mean(filter.fixed(frames) != frames) > 0.02


@pytest.mark.parametrize("name", ["sample:rf", "mouse_liver_rf.mha", "wulpus_rf.npz"])
def test_the_detector_keeps_its_bound(name):
    detector, lines = real_rf(name)
    assert accuracy_of(detector, [lines[0] if lines.ndim > 2 else lines]).status == "pass"


@pytest.mark.parametrize(
    "name", ["sigma", "sigma-median", "dw-mtm", "pair-sigma", "temporal-sigma"]
)
@pytest.mark.parametrize(("bits", "data_bits"), tiered(DEPTHS[2:], [(16, 8), (16, 10)]))
def test_a_threshold_table_serves_dark_and_deep_data(name, bits, data_bits):
    for filter, frames in tuned_on_scans(name, bits, data_bits):
        errors = np.abs(filter.fixed(frames) - rounded(filter.reference(frames)))
        assert np.mean(errors > 2 ** (data_bits - 8)) <= 0.005


def test_temporal_sigma_at_8_bits():
    """With whole thresholds, over 1% of the real scan's pixels are further off."""
    for filter, frames in tuned_on_scans("temporal-sigma", 8, 8):
        assert (
            np.mean(np.abs(filter.fixed(frames) - rounded(filter.reference(frames))) > 1) < 0.0025
        )


def test_a_change_can_be_short_of_doubtful_when_the_threshold_is_past_full_scale():
    flips = np.array([255, 0], np.uint8).repeat(2).reshape(4, 1, 1)
    filter = parse_filter("temporal-sigma:c=20,speckle=4")
    assert filter.fixed(flips).ravel().tolist() == [255, 255, 170, 128]


def test_lsminsc_does_not_round_between_its_passes_at_16_bits():
    for narrow, frames in tuned_on_scans("lsminsc", 8, 8):
        assert np.array_equal(narrow.replace(bits=16).fixed(frames), narrow.fixed(frames))


@pytest.mark.slow
@pytest.mark.parametrize("text", accuracy.CORES)
def test_a_bound_holds_at_the_ends_of_every_setting(text):
    for bits in (8, 11, 16) if text == "detector" else (4, 8, 11, 16):
        assert first_inaccuracy(parse_filter(text, bits=bits, speckle=4)) is None


@pytest.mark.parametrize(
    ("name", "most"),
    [
        *[("sigma", 0.02), ("dw-mtm", 0.06), ("pair-sigma", 0.01), ("temporal-sigma", 0.1)],
        *[("variable-median", 0.001), ("homog", 0.001), ("lsminsc:iterations=1", 0.01)],
        ("awmf", 0.02),
    ],
)
def test_near_ties_are_few_and_excuse_nothing_else(name, most):
    _, (filter, frames) = tuned_on_scans(name, 16, 16)
    stage = filter.stages[0]
    ties = np.array(list(stage.float_bound().near_ties(frames)))
    assert ties.mean() < most
    outputs = stage.fixed(frames)
    outputs.flat[np.flatnonzero(~ties)[-1]] ^= 16
    verdict = accuracy_of(stage, list(frames), list(outputs))
    assert verdict.failed and "1 off where there is no near tie" in verdict.detail


def test_too_many_jumps_fail_though_each_is_at_a_near_tie():
    # The threshold is 4000 in the middle of the entry, and less at its first level, 32768.
    filter = Sigma(bits=16, c=1, speckle=4000.1**2 / (32768 + 127.5), taps=5, m=0)
    line = np.resize([32768, 32768, 32768, 36768], (200, 200))
    verdict = accuracy_of(filter, [line])
    assert verdict.failed and "each at a near tie" in verdict.detail
    assert not accuracy_of(filter, [line], any_share_of_ties=True).failed


def test_each_link_of_a_chain_is_held_to_its_own_bound():
    frames = [speckled(128, 128)]
    chain = parse_filter("lee:window=3+sigma").calibrated(frames)
    # One level from lee is enough to turn a decision of sigma's.
    assert np.abs(chain.fixed(frames[0]) - chain.reference(frames[0])).max() > 2
    assert accuracy_of(chain, frames).status == "pass"
    assert accuracy_of(chain, frames, [chain.fixed(frames[0]) ^ 1]).failed


@pytest.mark.parametrize(
    ("text", "shortened"),
    [
        ("lee:table_bits=9,ratio_guard=8", ["table_bits=9"]),
        ("awmf:slope_rounding=floor", ["slope_rounding=floor"]),
        ("awmf:weight_bits=7,stat_bits=8", []),
        ("sigma-median:table_bits=8,table_index=linear", []),
        ("sigma-median:bits=12,table_index=linear", ["table_index=linear"]),
        ("lsminsc:sum_bits=16", []),
        ("lsminsc:bits=16,sum_bits=16", ["sum_bits=16"]),
    ],
)
def test_only_a_word_length_that_costs_accuracy_lifts_the_bound(text, shortened):
    filter = parse_filter(text, speckle=4)
    assert shortened_word_lengths(filter) == shortened
    status = accuracy_of(filter, [speckled(bits=filter.bits)]).status
    assert status == ("not held to a bound" if shortened else "pass")


@dataclass(frozen=True, kw_only=True)
class OtherMedian(Median):
    def reference_strip(self, strip):
        return super().reference_strip(strip)


@pytest.mark.parametrize(("bits", "level"), [(4, 1), (8, 1), (12, 16)])
def test_a_filter_that_states_no_bound_may_have_1_percent_off_by_over_a_level(bits, level):
    filter, frame = OtherMedian(bits=bits), np.zeros((10, 100), np.uint16)
    for count, status in ((10, "pass"), (11, "fail")):
        output = frame + level
        output[0, :count] += 1
        assert accuracy_of(filter, [frame], [output]).status == status


def test_a_curve_of_ones_own_keeps_its_linear_index_and_promises_nothing():
    class Flat(Sigma):
        @cached_property
        def thresholds(self):
            return np.where(np.arange(1024) < 512, 0, 4095)

    line, filter = np.array([[1000, 1000, 1040, 1000, 1000]]), Flat(bits=12, speckle=1, m=0, taps=5)
    assert filter.fixed(line)[0, 2] == 1040 and filter.fixed(line + 1100)[0, 2] == 2108
    assert bound_of(filter) is None


def test_a_bound_must_make_sense():
    with pytest.raises(InputError, match="share from 0 to 1"):
        Bound(1, share=5)


@pytest.mark.parametrize("bits", range(4, 17))
def test_a_floating_index_gives_each_level_an_entry_close_to_it(bits):
    levels = np.arange(1 << bits)
    for table_bits in range(4, 13):
        index = LevelIndex(bits, table_bits, floating=True)
        first, last = (ends[index(levels)] for ends in index.spans)
        assert np.all((first <= levels) & (levels <= last))
        assert np.all((last - first) << (table_bits - 3) <= levels)
        assert index.entries <= 4096


def test_the_benchmark_reports_a_failure(monkeypatch):
    monkeypatch.setattr(Median, "fixed_strip", lambda self, strip: strip[1:-1, 1:-1])
    row = {"filter": "median", "depths": [accuracy.worst_case("median", 8, 8)]}
    assert "FAIL" in accuracy.markdown([row])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["carotid_env.raw", "muscle_grey.tif", "mouse_liver.mha"])
@pytest.mark.parametrize("text", PICTURE_CORES)
def test_bounds_hold_on_other_scanners(text, name):
    scan = real_scan(name)
    scan = scan.reshape(-1, *scan.shape[-2:])[:, :400, :400]
    for bits, data_bits in DEPTHS:
        filter = parse_filter(text, bits=bits)
        frames = filter.samples(at_depth(scan, data_bits))
        verdict = accuracy_of(filter.calibrated(frames), list(frames))
        assert verdict.status == "pass", (bits, data_bits, verdict)
