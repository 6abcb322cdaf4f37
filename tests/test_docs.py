import re

import pytest

from helpers import ROOT
from unspeckle.golden import FILTERS, YARDSTICKS
from unspeckle.scripts.benchmarks.hardware import SMALL_AWMF
from unspeckle.sim.proofs import PROOFS

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!http)([^)]+)\)", page.read_text()):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists() and (not anchor or anchor in anchors(target)), link


def test_the_python_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S)[1])
    assert (tmp_path / "smooth.png").exists()


def test_every_parameter_and_proof_is_described():
    text = "".join(page.read_text() for page in PAGES)
    for kind in (FILTERS | YARDSTICKS).values():
        assert f"`{kind.name}`" in text
        assert all(re.search(rf"[`,]{each.name}[`=]", text) for each in kind.parameters())
    assert all(f"`{name}`" in text and proof.parameters in text for name, proof in PROOFS.items())
    assert SMALL_AWMF in text
