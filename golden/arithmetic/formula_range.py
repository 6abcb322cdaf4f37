"""Bounds on a `Formula`, over every value that the run-time parameters may take."""

import math
from itertools import product
from typing import Any

import numpy as np

from .formula import Formula, evaluated, steps_of

Range = tuple[float, float]

_ANYTHING = (-math.inf, math.inf)
#: Each is least and greatest at a corner of its operands' ranges.
_MONOTONIC = (
    *("add", "subtract", "multiply", "negative", "minimum", "maximum"),
    *("floor", "ceil", "rint", "exp"),
)
_ABOVE_ZERO = ("sqrt", "log", "log10")


def range_of(formula: Formula, stage: Any) -> Range:
    """By interval arithmetic, so it may be too wide. An end is infinite if none is known."""
    known: dict[int, Range] = {}
    with np.errstate(all="ignore"):
        for step in steps_of(formula):
            known[id(step)] = _range(step, stage, *(known[id(each)] for each in step.operands))
    return known[id(formula)]


def _range(step: Formula, stage: Any, *operands: Range) -> Range:
    match step.operation:
        case "number":
            return step.detail, step.detail
        case "parameter":
            return _of_parameter(step, stage)
        case "entry":
            return 0, step.detail - 1
        case "given" | "less" | "less_equal" | "greater" | "greater_equal":
            return 0, 1
        case "select":
            return _hull(*operands[1], *operands[2])
        case "pick":
            return _hull(*step.detail)
        case "sin":
            return -1, 1
        case "absolute":
            return _size(operands[0])
        case "power_of_two":
            return _at_corners(np.exp2, *operands)
        case "multiply" if step.operands[0] is step.operands[1]:
            return _at_corners(np.square, _size(operands[0]))
        case "divide" if operands[1][0] > 0 or operands[1][1] < 0:
            return _at_corners(np.divide, *operands)
        case "power":
            base, (exponent, most) = operands
            is_even = exponent == most and exponent % 2 == 0
            base = _size(base) if is_even else base
            is_monotonic = base[0] >= 0 or (exponent == most and exponent > 0)
            return _at_corners(np.power, base, operands[1]) if is_monotonic else _ANYTHING
        case name if name in _ABOVE_ZERO:
            return _at_corners(getattr(np, name), (max(operands[0][0], 0), operands[0][1]))
        case name if name in _MONOTONIC:
            return _at_corners(getattr(np, name), *operands)
    return _ANYTHING


def _of_parameter(step: Formula, stage: Any) -> Range:
    declared = next((each for each in stage.parameters() if each.name == step.detail), None)
    if declared is None or not declared.run_time:
        values = np.ravel(evaluated(step, stage))
        return float(values.min()), float(values.max())
    if choices := declared.domain.choices:
        return 0, len(choices) - 1
    ends = (
        getattr(declared.domain, end, most)
        for end, most in zip(("low", "high"), _ANYTHING, strict=True)
    )
    return _hull(*ends, *[0] * (declared.default is None))


def _size(ends: Range) -> Range:
    low, high = ends
    return max(low, -high, 0), max(-low, high)


def _at_corners(function: Any, *operands: Range) -> Range:
    values = [float(function(*map(float, corner))) for corner in product(*operands)]
    return _ANYTHING if any(map(math.isnan, values)) else _hull(*values)


def _hull(*values: float) -> Range:
    return min(values), max(values)
