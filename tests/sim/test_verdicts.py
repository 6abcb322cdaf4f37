"""The three verdicts, above all on mistakes that a core shares with its bit-true model."""

import json
import shlex
import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from scipy.ndimage import correlate

from helpers import ROOT, real_rf, real_scan, speckled
from unspeckle.golden import (
    Awmf,
    Exchange,
    Real,
    Setting,
    Size,
    WindowStage,
    parameter,
    parse_filter,
    read_scan,
)
from unspeckle.golden.catalogue.plugins import plugged_in
from unspeckle.golden.filters.lee import Lee
from unspeckle.rtl import add_all, kernel_for, multiply
from unspeckle.scripts.benchmarks import accuracy
from unspeckle.sim import cosimulate, verify_core

broad = pytest.mark.broad
SCAN = ["scan.npy", "--engine", "native"]
BLEND = [*SCAN, "--plugin", "blend.py"]


@pytest.fixture
def cosim(cli):
    """Gives the status, the three verdicts and the JSON."""
    np.save("scan.npy", speckled(64, 48))
    shutil.copy(ROOT / "examples/blend.py", "blend.py")

    def run(*words):
        with plugged_in([]):
            status, out, _ = cli("cosim", *words, "--json")
        data = json.loads(out)
        return status, [each["status"] for each in data.get("verdicts", {}).values()], data

    return run


def edit(name, old, new):
    text = Path(name).read_text()
    assert old in text
    Path(name).write_text(text.replace(old, new))


@dataclass(frozen=True, kw_only=True)
class LeeWithWrongCurve(Lee):
    def _pull(self, u):
        return u**1.2


@dataclass(frozen=True, kw_only=True)
class AwmfWithShortDiagonals(Awmf):
    def root(self, base):
        return super().root(base) - (base == 2) * 100


@dataclass(frozen=True, kw_only=True)
class ExchangeWithLowThresholds(Exchange):
    @property
    def threshold_words(self):
        return [word - word // 8 for word in super().threshold_words]


@broad
@pytest.mark.parametrize(
    "filter",
    [
        LeeWithWrongCurve(window=3),
        AwmfWithShortDiagonals(window=3),
        ExchangeWithLowThresholds(size="small"),
    ],
    ids=lambda filter: filter.name,
)
def test_a_mistake_in_both_the_model_and_the_core_fails(filter):
    result = cosimulate(filter, speckled(160, 128), engine="native")
    assert result.rtl_vs_fixed.mismatches == 0 and not result.passed
    assert [each.status for each in result.verdicts] == ["pass", "pass", "fail"]
    failure = result.failure
    made = int(result.outputs[0][failure.row, failure.column])
    assert failure.kind == "accuracy" and failure.actual == str(made)
    assert abs(int(failure.expected.split(",")[0]) - made) == result.rtl_vs_float.max_abs_error


@broad
def test_a_plug_in_is_held_to_the_default_bound_or_to_its_own(cli, cosim):
    edit("blend.py", "np.floor(Formula", "np.floor(0.8 * Formula")
    status, verdicts, data = cosim("blend", *BLEND, "--report", "report.html")
    assert (status, verdicts, data["passed"]) == (1, ["pass", "pass", "fail"], False)
    page = Path("report.html").read_text()
    assert page.count("verdict pass") == 2 and "on all but 1% of the pixels" in page
    with plugged_in([]):
        status, out, _ = cli(*shlex.split(data["failure"]["reproduce"])[1:])
    assert status == 1 and out.count("PASS: ") == 2 and out.endswith("FAIL\n")

    assert cosim("blend", *BLEND, "--max-error", 100)[:2] == (0, ["pass"] * 3)
    edit("blend.py", "    Formula,", "    Bound, Formula,")
    stated = "    def float_bound(self):\n        return Bound(100)\n\n"
    edit("blend.py", "    def settings(", stated + "    def settings(")
    assert cosim("blend", *BLEND)[:2] == (0, ["pass"] * 3)


def test_limits_replace_the_bound_and_short_words_lift_it(cosim):
    short = ["sigma-median:table_bits=4", *SCAN]
    status, verdicts, data = cosim(*short)
    assert (status, verdicts) == (0, ["pass", "pass", "not held to a bound"])
    found = data["rtl_vs_float"]
    share = found["mismatches"] / data["pixels"]
    for flag, met, missed in (
        ("--max-error", found["max_abs_error"], found["max_abs_error"] - 1),
        ("--max-mismatch", share, f"{99 * share}%"),
        ("--min-psnr", found["psnr_db"], found["psnr_db"] + 0.01),
    ):
        assert cosim(*short, flag, met)[:2] == (0, ["pass"] * 3)
        status, verdicts, failed = cosim(*short, flag, missed)
        assert (status, verdicts[2]) == (1, "fail") and flag in failed["failure"]["reproduce"]


@pytest.mark.parametrize("words", ["--max-error -1", "--max-mismatch 5", "--min-psnr nan"])
def test_a_limit_that_means_nothing_is_refused(cli, words):
    status, _, err = cli("cosim", "median", "sample:phantom", *words.split())
    assert status == 2 and f"{words.split()[0]} is a" in err


@broad
def test_each_verdict_stands_by_itself(cli, cosim):
    cli("generate", "median", "-o", ".", "--name", "top")
    own = [*SCAN, "--verilog", "top.v"]
    edit("top.v", '"cycles": ', '"cycles": 1')
    assert cosim("median", *own)[:2] == (1, ["pass", "fail", "pass"])
    assert cosim("median:window=1x3", *own)[:2] == (1, ["fail", "fail", "fail"])
    assert cosim("median:window=1x3", *own, "--latency", "any")[:2] == (1, ["fail", "pass", "fail"])


@broad
def test_reset_values_that_differ_are_named_and_fail_as_reset(cli, cosim):
    cli("generate", "sigma-median:c=1,speckle=4", "-o", ".", "--name", "top")
    own = [*SCAN, "--verilog", "top.v"]
    status, _, err = cli("cosim", "sigma-median:c=3", *own)
    assert status == 0 and "top.v resets to sigma-median:c=1" in err and "--as-reset" in err
    status, verdicts, data = cosim("sigma-median:c=3", *own, "--as-reset")
    assert (status, verdicts[0]) == (1, "fail") and "--as-reset" in data["failure"]["reproduce"]
    status, _, err = cli("cosim", "sigma-median:c=1", *own, "--as-reset")
    assert (status, err) == (0, "")


@broad
def test_a_fresh_export_has_the_filter_as_its_reset_values(cosim):
    status, _, data = cosim("sigma:taps=5", *SCAN, "--as-reset")
    assert status == 0 and data["changed_fraction"] > 0.5


@pytest.mark.parametrize(
    ("options", "flag"),
    [
        pytest.param("--max-mismatch 3% --crop 50x40+2+2", "--max-mismatch", marks=broad),
        pytest.param("--min-psnr 35", "--min-psnr", marks=pytest.mark.slow),
        pytest.param("--max-luts 9999", "--max-error", marks=pytest.mark.slow),
        pytest.param("--min-psnr 20 --sweep bits=6", "--rescale", marks=pytest.mark.slow),
    ],
)
def test_explore_prints_a_cosim_line_that_passes(cli, cosim, options, flag):
    words = ["explore", "sigma:taps=5", "scan.npy", "-o", "study", "--jobs", 1, *options.split()]
    _, out, _ = cli(*words, "--sweep", "table_bits=5..6")
    _, _, *line = shlex.split(out.splitlines()[-1])
    status, verdicts, data = cosim(*line)
    assert status == 0 and flag in line
    if flag != "--rescale":
        recommended = json.loads(Path("study/explore.json").read_text())["recommended"]
        assert verdicts[2] == "pass" and data["rtl_vs_float"]["psnr_db"] == recommended["psnr_db"]


@dataclass(frozen=True, kw_only=True)
class Glow(WindowStage):
    """A weighted sum. It needs its twentieth bit only on white, and at the greatest weight."""

    name = "glow"
    footprint = Size(3, 3)
    keeps_flat_areas = False
    sum_bits, full_weight = 20, 229

    weight: float = parameter(0.2, Real(0, 1), "of each sample", run_time=True)

    def settings(self):
        return (
            Setting("weight", 8, (round(self.weight * 229) % (self.full_weight + 1),), "* 229"),
        )

    def reference_strip(self, strip):
        return correlate(strip, np.ones((3, 3)))[1:-1, 1:-1] * self.weight * 229 / 4096

    def fixed_strip(self, strip):
        total = correlate(strip.astype(np.int64), np.ones((3, 3)))[1:-1, 1:-1]
        return total * self.settings()[0].words[0] >> 12


@kernel_for(Glow)
def kernel(pipe, glow, window, settings):
    total = add_all(pipe, "total", window.samples(), largest=9 * 255)
    weighted = multiply(pipe, "weighted", total, settings.register("weight"), glow.sum_bits)
    return pipe.register("result", lambda word: word[12:], weighted, shape=8)


class GlowOneBitShort(Glow):
    sum_bits = 19


class GlowWhoseWeightWraps(Glow):
    full_weight = 228


@broad
def test_verify_core_reaches_the_end_of_a_setting_on_full_scale():
    verify_core(Glow())
    with pytest.raises(AssertionError, match="kind='value'"):
        verify_core(GlowOneBitShort())


@broad
def test_verify_core_checks_the_bound_at_every_setting():
    with pytest.raises(AssertionError, match="as glow:weight=1 it is too far from the float"):
        verify_core(GlowWhoseWeightWraps())


@pytest.mark.slow
@pytest.mark.parametrize("bits", [4, 8, 12, 16])
@pytest.mark.parametrize("text", accuracy.CORES)
def test_every_core_passes_all_three_at_every_depth(text, bits):
    if text == "detector" and bits < 8:
        pytest.skip("RF has at least 8 bits")
    filter = parse_filter(text, bits=bits)
    for data_bits in {bits, min(bits, 8)}:
        if filter.front_end:
            real = real_rf("wulpus_rf.npz")[1].T.astype(np.int64) << data_bits >> 12
            scans = [read_scan("sample:rf", bits=data_bits, signed=True).pixels, real]
        elif filter.remembers_frames:
            real = read_scan("sample:cardiac", frames=slice(0, 12)).pixels[:, 60:180, 100:260]
            made = read_scan("sample:moving", bits=data_bits).pixels[:12, 60:180, 100:260]
            scans = [accuracy.at_depth(real, data_bits), made]
        else:
            real = accuracy.at_depth(real_scan("carotid_env.raw")[:200, :256], data_bits)
            scans = [real, read_scan("sample:envelope", bits=data_bits).pixels]
        for scan in scans:
            result = cosimulate(filter, scan, engine="native")
            assert [each.status for each in result.verdicts] == ["pass"] * 3, result.verdicts
