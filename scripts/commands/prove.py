"""prove the shell, dividers and selectors formally"""

import argparse
from dataclasses import asdict

from ...golden.support.errors import unknown
from ...golden.support.progress import log
from ...sim.proofs import PROOFS, prove
from ..jobs import completed, local_executor
from .common import Outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    names = ", ".join(PROOFS)
    parser.add_argument(
        "names", nargs="*", metavar="PROOF", help=f"{names} (default: the quick ones)"
    )
    parser.add_argument("--all", action="store_true", help="the slow ones too")


def run(arguments: argparse.Namespace) -> Outcome:
    for name in set(arguments.names) - PROOFS.keys():
        raise unknown("proof", name, PROOFS)
    names = arguments.names or [
        name for name, each in PROOFS.items() if each.quick or arguments.all
    ]
    log.info("each proof is run, covered, and run on a planted bug; Yosys's first start is slow")
    with local_executor() as executor:
        jobs = completed(executor, prove, {name: (name,) for name in names}, "proving")
        done = {name: result() for name, result in jobs}
    results = [done[name] for name in dict.fromkeys(names)]

    lines = []
    for each in results:
        findings = (
            "holds" if each.holds else "DOES NOT HOLD",
            "cover reached" if each.covered else "COVER NOT REACHED",
            "planted bug caught" if each.bug_caught else "PLANTED BUG MISSED",
        )
        lines += [
            f"{each.name}: {each.claim}",
            f"    {each.parameters}",
            f"    {each.method}: {', '.join(findings)} ({each.seconds:g} s)",
        ]
    passed = all(each.passed for each in results)
    data = {
        "passed": passed,
        "proofs": [asdict(each) | {"passed": each.passed} for each in results],
    }
    return Outcome("\n".join([*lines, "PASS" if passed else "FAIL"]), data, passed)
