import json
from dataclasses import replace

import pytest

from helpers import tiered
from unspeckle.sim.proofs import PROOFS, prove

pytestmark = pytest.mark.broad
SLOW = ["pair-lean", *(name for name, proof in PROOFS.items() if not proof.quick)]


@pytest.mark.parametrize("name", tiered(PROOFS, quick=(), slow=SLOW))
def test_it_holds_is_not_vacuous_and_fails_on_its_planted_bug(name):
    result = prove(name)
    assert (result.holds, result.covered, result.bug_caught) == (True, True, True)


def test_a_bug_that_changes_nothing_fails_the_proof(monkeypatch):
    harmless = replace(PROOFS["median-of-3"], bug=("no such text", ""), cover_depth=5)
    monkeypatch.setitem(PROOFS, "median-of-3", harmless)
    assert not prove("median-of-3").passed


def test_the_command(cli):
    status, out, err = cli("prove", "median-of-3", "--json")
    assert (status, json.loads(out)["proofs"][0]["method"]) == (0, "inductive, k=4")
    assert "planted bug caught" in err
    assert cli("prove", "fermat")[0] == 2
