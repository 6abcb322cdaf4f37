"""A study's budget, as the limits by which `cosim` holds a core to it."""

import math
from dataclasses import replace

from ...golden.accuracy import Limits
from .points import Point
from .result import Exploration


def is_narrowed(result: Exploration, point: Point) -> bool:
    return point.settings.get("bits", result.filter.bits) != result.filter.bits


def limits_for(result: Exploration, point: Point, input_name: str) -> Limits:
    """What `cosim` cannot measure, such as loss or area, gives way to the point's own error."""
    budget, limits = result.budget, result.budget.limits
    if is_narrowed(result, point):
        return Limits()  # The budget is against a deeper reference than cosim has.
    if budget.max_error_db and (front_end := result.filter.front_end):
        in_decibels = _rounded_down(20 * math.log10(front_end.decibels / budget.max_error_db))
        limits = replace(limits, min_psnr=max(in_decibels, limits.min_psnr or 0))
    if limits.given:
        return limits
    error = point.by_input[input_name]
    return Limits(error.max_abs_error, min_psnr=error.psnr_db and _rounded_down(error.psnr_db))


def _rounded_down(decibels: float) -> float:
    return math.floor(100 * decibels) / 100
