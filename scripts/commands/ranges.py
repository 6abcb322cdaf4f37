"""list the range of each signal of a filter's datapath, and prove its claims"""

import argparse
import math
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ...golden import parse_filter
from ...golden.datapath.model import BrokenClaim
from ...sim.claims.verdicts import DERIVED
from ...sim.ranges import DEFAULT_TIMEOUT, RangesResult, SignalRange, find_ranges
from .common import Outcome, add_filter


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_filter(parser, "8")
    # A plug-in's model is run as it loads. A claim that breaks there is still a failed check.
    parser.set_defaults(findings=(BrokenClaim,))
    parser.add_argument(
        "--timeout",
        type=float,
        default=DEFAULT_TIMEOUT,
        metavar="SECONDS",
        help="about how long the solver may spend on each claim (default: %(default)g)",
    )


def run(arguments: argparse.Namespace) -> Outcome:
    filter = parse_filter(arguments.filter, bits=arguments.bits)
    result = find_ranges(filter, timeout=arguments.timeout)
    parts = ["\n".join(_stage(result, stage)) for stage in result.stages]
    data = {"filter": filter.spelled(), "bits": filter.bits, "passed": result.passed}
    return Outcome("\n\n".join([*parts, _summary(result)]), data | asdict(result), result.passed)


def _stage(result: RangesResult, stage: dict[str, Any]) -> Iterator[str]:
    index = stage["stage"]
    title = f"stage {index}, " * (len(result.stages) > 1) + stage["filter"]
    if not stage["has_datapath"]:
        yield f"{title}: has no datapath, so there are no ranges to list"
        return
    first = [each["filter"] for each in result.stages].index(stage["filter"])
    signals = [each for each in result.signals if each.stage == index]
    if first < index and _rows(signals) == _rows([s for s in result.signals if s.stage == first]):
        yield f"{title}: as stage {first}"
        return
    yield f"{title}:"
    yield from _table(_rows(signals))
    yield from (f"{each.name} is {each.basis}: {each.reason}" for each in signals if each.reason)
    points = [each for each in result.rounding_points if each["stage"] == index]
    spelled = "/".join("{name}:{fraction}:{mode}".format(**each) for each in points)
    yield f"rounding points: {f'rounding={spelled}' if points else 'none'}"
    if error := stage["rounding_error"]:
        # Outwards, so that what is printed is still a bound.
        low, high = math.floor(error["low"] * 1000) / 1000, math.ceil(error["high"] * 1000) / 1000
        yield f"rounding error at the output: {low:.12g} to {high:.12g} levels at worst"
    else:
        yield f"rounding error at the output: no bound, since {stage['no_bound']}"
    for claim in result.false_claims:
        yield from _false_claim(claim) if claim["stage"] == index else ()


def _rows(signals: list[SignalRange]) -> list[list[str]]:
    return [
        [
            each.name,
            *map(_number, (each.low, each.high, each.bits, each.fraction)),
            each.basis,
            f"{Path(each.file).name}:{each.line}" if each.file else "",
        ]
        for each in signals
        if each.is_named or each.is_rounding or each.basis != DERIVED
    ]


def _table(rows: list[list[str]]) -> Iterator[str]:
    rows = [["signal", "low", "high", "bits", "fraction", "basis", "source"], *rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = zip(row, "<>>>><<", widths, strict=True)
        yield "  " + "  ".join(f"{cell:{side}{width}}" for cell, side, width in cells).rstrip()


def _false_claim(claim: dict[str, Any]) -> Iterator[str]:
    low, high, value = (_number(claim[key], digits=15) for key in ("low", "high", "value"))
    yield (
        f"{claim['file']}:{claim['line']}: {claim['name']} is claimed to be within {low} and "
        f"{high}, but is {value} on this window; widen the claim"
    )
    width = max(len(str(sample)) for row in claim["window"] for sample in row)
    yield from ("  " + " ".join(f"{each:{width}}" for each in row) for row in claim["window"])
    for name, words in claim["settings"].items():
        if len(set(words)) > 1:
            yield f"  with the words of {name} that --json gives"
        else:
            yield f"  with the word {words[0]} in {'every entry of ' * (len(words) > 1)}{name}"


def _summary(result: RangesResult) -> str:
    bases = [each.basis for each in result.signals if each.basis != DERIVED]
    counts = ", ".join(f"{bases.count(basis)} {basis}" for basis in dict.fromkeys(bases))
    return f"{'PASS' if result.passed else 'FAIL'} (claims: {counts or 'none'})"


def _number(value: float, digits: int = 7) -> str:
    return str(value) if isinstance(value, int) else f"{value:.{digits}g}"
