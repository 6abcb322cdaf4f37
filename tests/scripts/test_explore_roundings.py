"""The explorer's axes for a datapath's rounding points."""

import json
from pathlib import Path

import pytest

from unspeckle.golden import InputError, parse_filter
from unspeckle.scripts.explorer.space import Space, all_axes

#: Rounding to nearest breaks the claim, but only on a window that no picture here has.
FRAGILE = """
from unspeckle.golden import DatapathStage, Size

class Fragile(DatapathStage):
    name, summary, footprint, keeps_flat_areas = "fragile", "a test's", Size(3, 1), False

    def reference_strip(self, strip):
        return strip[:, 1:-1]

    def datapath(self, window, settings):
        is_rare = (window.at(-1, 0) == 1) & (window.centre == 251) & (window.at(1, 0) == 2)
        half = is_rare.select(window.centre >> 1, 0)
        rounded = half.round(0, "down")
        return (window.centre + (rounded - half).within(-1, 0).round(0) * 2).saturate(8)
"""


def rounding_axes(text):
    return {axis.name: axis.values for axis in all_axes(parse_filter(text)) if axis.is_rounding}


def test_the_output_has_only_its_mode_varied():
    axes = rounding_axes("lee:window=3")
    assert axes["rounding.move"] == ("0:down", "0:nearest", "0:convergent")
    assert axes["rounding.variance"][-1] == "exact" and "-9:nearest" in axes["rounding.variance"]
    assert rounding_axes("ca") == {}
    assert list(rounding_axes("ls+ls")) == ["ls.rounding.result", "ls2.rounding.result"]


def test_a_mode_that_breaks_a_claim_is_left_out():
    values = rounding_axes("frost:window=3")["rounding.terms"]
    assert "5:down" in values and not any("nearest" in each for each in values)


def test_a_point_is_filter_text_that_names_only_what_differs():
    ranges = {"rounding.variance": [-6, "exact"], "rounding.move": ["nearest"]}
    space = Space(parse_filter("lee:window=3"), ranges, grid=True)
    assert [str(space.filter_at(choice)) for choice in space.grid()] == [
        "lee:window=3,rounding=variance:-6:down",
        "lee:window=3,rounding=variance:-6:nearest",
        "lee:window=3",
    ]
    assert space.given == ("exact", "0:nearest")
    with pytest.raises(InputError, match=r"value of rounding\.move"):
        Space(space.base, {"rounding.move": [3]}, grid=True)


@pytest.mark.broad
def test_a_coarser_variance_is_cheaper_and_co_simulates(cli):
    scan = ["sample:layers", "--crop", "96x96+60+60", "--jobs", "1", "--json", "-o", "study"]
    words = [
        "lee:window=5",
        *scan,
        "--min-psnr",
        "50",
        "--sweep",
        "rounding.variance=-16,-10,exact",
    ]
    status, out, _ = cli("explore", *words)
    result = json.loads(out)
    assert status == 0 and result["cosim_passed"]
    assert "rounding=variance:-1" in result["recommended"]["filter"]
    assert "rounding=variance:-1" in Path("study/design.toml").read_text()
    assert result["recommended"]["area"] < max(each["area"] for each in result["points"]) - 100


@pytest.mark.broad
def test_a_point_whose_claim_is_false_is_not_recommended(cli):
    Path("fragile.py").write_text(FRAGILE)
    words = ["fragile", "sample:phantom", "--plugin", "fragile.py", "--jobs", "1", "--json"]
    words += ["-o", "study", "--min-psnr", "30", "--sweep", "rounding.rounded=0:nearest"]
    status, out, _ = cli("explore", *words)
    result = json.loads(out)
    assert status == 1 and result["recommended"] is None
    assert "breaks a claimed range" in result["points"][0]["failure"]
