"""Decides each claim of a graph: by trials first, and then by the solver."""

from importlib.util import find_spec
from typing import NamedTuple

from ...golden.datapath.graph import Graph, Node
from ...golden.support.progress import activity, log
from .cones import cone, is_claim, is_unbounded_block
from .splitting import holds_in_each_case
from .trials import Counterexample, counterexamples

#: From the weakest to the strongest.
FALSE, UNCHECKED, TESTED, PROVED, DERIVED = BASES = (
    "false",
    "unchecked",
    "tested",
    "proved",
    "derived",
)


class Verdict(NamedTuple):
    """The `basis` of a claim, and why it is not proved, if it is not."""

    basis: str
    reason: str = ""
    counterexample: Counterexample | None = None


def check_claims(graph: Graph, timeout: float) -> dict[Node, Verdict]:
    """A verdict for each claim. The solver gets about `timeout` seconds for each."""
    claims = list(filter(is_claim, graph.nodes))
    if not claims:
        return {}
    has_solver = find_spec("z3") is not None
    if not has_solver:
        log.warning("claims are only tested, since z3 is missing; run `pip install z3-solver`")
    with activity("checking claims") as show:
        verdicts = {each.node: Verdict(FALSE, "", each) for each in counterexamples(graph)}
        # The copies of a claim at each position are alike, so one timeout is enough for them all.
        given_up: dict[tuple[str, object], Verdict] = {}
        for number, claim in enumerate(claims, 1):
            if claim in verdicts:
                continue
            show(f"{claim.name}, {number} of {len(claims)}")
            part, copies = cone(graph, claim), (claim.group, claim.place)
            earlier = {node: verdicts[node] for node in part.nodes[:-1] if is_claim(node)}
            if false := [node for node, each in earlier.items() if each.basis == FALSE]:
                verdict = Verdict(UNCHECKED, f"it rests on {false[0].group}, which is false")
            elif is_unbounded_block(claim):
                verdict = Verdict(TESTED, "the solver cannot see into a block")
            elif not has_solver:
                verdict = Verdict(TESTED, "z3 is missing")
            elif (verdict := given_up.get(copies) or _solved(part, timeout)).basis == TESTED:
                given_up[copies] = verdict
            unproved = [node for node, each in earlier.items() if each.basis != PROVED]
            if verdict.basis == PROVED and unproved:
                verdict = Verdict(TESTED, f"it rests on {unproved[0].group}, which is not proved")
            if (found := verdict.counterexample) and found.node is not claim:
                # The solver's case has broken an earlier claim, which had passed its trials.
                verdicts[found.node] = verdict
                verdict = Verdict(UNCHECKED, f"it rests on {found.node.group}, which is false")
            verdicts[claim] = verdict
    return verdicts


def _solved(graph: Graph, timeout: float) -> Verdict:
    from .solver import solve

    answer = holds_in_each_case(graph) or solve(graph, timeout)
    if isinstance(answer, Counterexample):
        return Verdict(FALSE, "", answer)
    return Verdict(PROVED) if answer else Verdict(TESTED, "the solver found no proof in its time")
