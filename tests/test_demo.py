"""`make demo` installs less than `make setup`, and must need no more."""

import os
import re
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest

from helpers import ROOT

_LIST = re.search(r"NOT_FOR_DEMO :=((?:.*\\\n)*.*)", (ROOT / "Makefile").read_text())[1]
LEFT_OUT = set(re.findall(r"[\w-]+", _LIST))


def test_what_it_leaves_out_are_dependencies():
    every = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert LEFT_OUT and {re.match(r"[\w-]+", each)[0] for each in every} > LEFT_OUT


@pytest.mark.slow
def test_it_runs_without_them(tmp_path):
    for module, owners in packages_distributions().items():
        if module.isidentifier() and LEFT_OUT & {each.lower().replace("_", "-") for each in owners}:
            (tmp_path / f"{module}.py").write_text(f"raise ModuleNotFoundError(name={module!r})")
    hidden = {"env": os.environ | {"PYTHONPATH": str(tmp_path)}, "text": True}
    assert subprocess.run([sys.executable, "-c", "import skimage"], **hidden).returncode
    demo = [sys.executable, "-m", "unspeckle.scripts.demo", tmp_path / "demo"]
    printed = subprocess.check_output(demo, **hidden)
    assert len(re.findall(r"^(values|timing, protocol|accuracy) +PASS", printed, re.M)) == 9
