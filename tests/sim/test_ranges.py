"""The `ranges` command."""

import json
from pathlib import Path

import pytest

BILATERAL = Path(__file__).parents[2] / "examples" / "bilateral.py"


def test_the_command(cli):
    status, out, text = cli("ranges", "bilateral+exchange", "--plugin", BILATERAL, "--json")
    data = json.loads(out)
    assert (status, data["passed"]) == (0, True) and data["provenance"]
    (claim,) = (each for each in data["signals"] if each["basis"] != "derived")
    assert (claim["low"], claim["high"], claim["basis"]) == (-255, 255, "proved")
    assert "within" in BILATERAL.read_text().splitlines()[claim["line"] - 1]
    names = [each["name"] for each in data["signals"]]
    assert len(names) == len(set(names)) < 30
    assert data["stages"][0]["rounding_error"]["high"] >= 0.5
    assert not data["stages"][1]["has_datapath"] and "has no datapath" in text
    rounding = text.partition("rounding points: ")[2].split()[0]
    assert cli("ranges", f"bilateral:{rounding}", "--plugin", BILATERAL)[0] == 0


@pytest.mark.parametrize("most", [9, 200])
def test_a_false_claim_fails_the_command_even_as_the_plugin_loads(cli, most):
    source = BILATERAL.read_text()
    assert "within(-top, top)" in source
    Path("wrong.py").write_text(source.replace("within(-top, top)", f"within(-top, {most})"))
    status, out, err = cli("ranges", "bilateral", "--plugin", "wrong.py")
    assert status == 1 and f"claimed to be within -255 and {most}" in out + err


@pytest.mark.parametrize("words", [["nope"], ["lee", "--timeout", "0"], ["lee", "--bits", "99"]])
def test_bad_input(cli, words):
    status, _, err = cli("ranges", *words)
    assert status == 2 and err.startswith("unspeckle: error:")
