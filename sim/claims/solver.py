"""Puts one claim to z3. Importing this needs z3."""

from typing import Any

import z3

from ...golden.datapath.graph import Graph
from .encoding import Encoding
from .trials import Counterexample, replay

#: z3 counts its work in steps, so a limit in steps gives the same verdict on every machine.
_STEPS_PER_SECOND = 2_000_000
#: Some nonlinear work is not counted, so the clock also ends it, at this many times the timeout.
_PATIENCE = 3
_LARGEST_LIMIT = (1 << 32) - 1


def solve(graph: Graph, timeout: float) -> bool | Counterexample:
    """True if the claim of the graph's result is proved, and False if it is left open."""
    claim, formula = graph.result, Encoding(graph)
    too_low = z3.Not(formula.at_least(claim, claim.low))
    too_high = formula.at_least(claim, claim.high + 1)
    assert claim.derived
    # Interval arithmetic has already shown an end that the claim leaves as it was.
    breaches = [too_low] * (claim.low > claim.derived[0])
    breaches += [too_high] * (claim.high < claim.derived[1])
    attempts = [formula.linear, formula.linear + formula.exact][: 1 + bool(formula.exact)]
    for breach in breaches:
        for constraints in attempts:
            solver = _solver(formula.context, timeout / len(breaches) / len(attempts))
            solver.add(*constraints, breach)
            answer = solver.check()
            if answer == z3.unsat:
                break
            # A solution may be no real case, so only the model can say that the claim is false.
            if answer == z3.sat and (found := replay(graph, formula.case(solver.model()))):
                return found
            if answer == z3.unknown and "keyboard" in solver.reason_unknown():
                raise KeyboardInterrupt
        else:
            return False
    return True


def _solver(context: Any, seconds: float) -> Any:
    solver = z3.SimpleSolver(ctx=context)
    limits = {"rlimit": seconds * _STEPS_PER_SECOND, "timeout": seconds * _PATIENCE * 1000}
    for name, limit in limits.items():
        # To z3, 0 means no limit.
        solver.set(name, int(min(max(limit, 1), _LARGEST_LIMIT)))
    return solver
