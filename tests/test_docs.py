import importlib
import inspect
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from helpers import ROOT
from released.surface import LONE_NAMES, MODULES
from unspeckle.golden import FILTERS, YARDSTICKS
from unspeckle.rtl import Core, StageComponent, WindowGenerator
from unspeckle.rtl.ports.video import VideoInput, VideoOutput
from unspeckle.rtl.shell.framer import Framer
from unspeckle.rtl.shell.output_fifo import OutputFifo
from unspeckle.rtl.window.line_memory import LineMemory
from unspeckle.scripts import waveforms
from unspeckle.scripts.benchmarks.hardware import SMALL_AWMF
from unspeckle.sim.proofs import PROOFS

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!http)([^)]+)\)", page.read_text()):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists() and (not anchor or anchor in anchors(target)), link


@pytest.mark.broad
def test_the_python_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S)[1])
    assert (tmp_path / "smooth.png").exists()


def test_every_filter_and_proof_is_named():
    text = "".join(page.read_text() for page in PAGES)
    assert [name for name in (*FILTERS, *YARDSTICKS, *PROOFS) if f"`{name}`" not in text] == []
    assert SMALL_AWMF in text


@pytest.mark.parametrize("name", FILTERS | YARDSTICKS)
def test_list_explains_the_keys_that_the_manual_leaves_to_it(name, cli):
    shown = " ".join(cli("list", name)[1].split())
    for each in (FILTERS | YARDSTICKS)[name].parameters():
        if each.name != "bits":
            assert each.doc and re.search(rf" {each.name}(=\S+)? {re.escape(each.doc)}", shown)


def test_every_image_is_used():
    text = "".join(page.read_text() for page in PAGES)
    images = [path for path in ROOT.glob("docs/images/*") if path.suffix != ".dot"]
    assert [path.name for path in images if f"images/{path.name}" not in text] == []


@pytest.mark.parametrize("module", [*MODULES, *LONE_NAMES, "golden.fitting"])
def test_every_public_name_has_a_docstring_and_is_in_the_reference(module):
    package = importlib.import_module(f"unspeckle.{module}")
    reference = "".join(page.read_text() for page in ROOT.glob("docs/reference/*.md"))
    for name in LONE_NAMES.get(module) or package.__all__:
        thing = getattr(package, name)
        if isinstance(thing, dict):
            assert f"`{name}`" in reference
            continue
        assert re.search(rf"^::: unspeckle\S*\.{name}$", reference, re.M), name
        # A dataclass without one gets its signature.
        assert thing.__doc__ and not thing.__doc__.startswith(f"{name}("), name
        for member, value in inspect.getmembers(thing) if inspect.isclass(thing) else ():
            function = getattr(value, "fget", getattr(value, "func", value))
            if inspect.isfunction(function) and function.__module__.startswith("unspeckle"):
                assert member.startswith("_") or inspect.getdoc(value), f"{name}.{member}"


@pytest.mark.parametrize(
    "component",
    [
        Core,
        StageComponent,
        WindowGenerator,
        Framer,
        LineMemory,
        OutputFifo,
        VideoInput,
        VideoOutput,
    ],
)
def test_a_component_gives_its_ports_and_latency(component):
    assert "Ports:" in component.__doc__ and "latency" in component.__doc__


@pytest.mark.parametrize("name", waveforms.SCENES)
def test_the_waveforms_are_what_the_simulation_gives_today(name):
    assert (ROOT / f"docs/images/{name}.svg").read_text() == waveforms.drawn(name), "make figures"


@pytest.mark.broad
@pytest.mark.parametrize(
    "name", ["tutorial.md", "own-filter.md", pytest.param("rf.md", marks=pytest.mark.slow)]
)
def test_a_tutorials_commands_work(name, cli):
    """Each `sh` block in turn, in one folder. A Python block that has a title is saved first."""
    text, commands = (ROOT / "docs" / name).read_text(), 0
    for language, title, block in re.findall(r'```(\w+)(?: title="(.*?)")?\n(.*?)```', text, re.S):
        if title:
            Path(title).write_text(block)
        for line in block.replace("\\\n", "").splitlines() if language == "sh" else ():
            program, *words = shlex.split(line, comments=True)
            if program == "unspeckle":
                status, _, err = cli(*words)
                assert status == 0, f"{line}\n{err}"
            elif program == "pytest":
                subprocess.run([sys.executable, "-m", "pytest", *words], check=True)
            elif shutil.which(program):
                subprocess.run([program, *words], check=True)
            commands += 1
    assert commands > 5


def test_the_tutorials_filter_is_the_example():
    assert (ROOT / "examples/bilateral.py").read_text() in (ROOT / "docs/own-filter.md").read_text()


@pytest.mark.broad
def test_the_site_builds(tmp_path):
    (tmp_path / "unspeckle").symlink_to(ROOT)
    build = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path / "site"]
    subprocess.run(
        build, cwd=ROOT, env=os.environ | {"UNSPECKLE_SOURCE": str(tmp_path)}, check=True
    )
    assert "kernel_for" in (tmp_path / "site/reference/rtl.html").read_text()
