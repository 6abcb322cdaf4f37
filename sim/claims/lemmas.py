"""Linear facts about products, which let a solver do without the products themselves.

Each function takes whole numbers or a solver's terms alike, so that tests can try every case.
"""

from typing import Any

Limits = tuple[int, int]


def of_product(product: Any, a: Any, a_limits: Limits, b: Any, b_limits: Limits) -> list[Any]:
    """McCormick's inequalities: `(a - a_end) * (b - b_end)` has a known sign at each corner."""
    (a_low, a_high), (b_low, b_high) = a_limits, b_limits
    return [
        product >= a_low * b + b_low * a - a_low * b_low,
        product >= a_high * b + b_high * a - a_high * b_high,
        product <= a_low * b + b_high * a - a_low * b_high,
        product <= a_high * b + b_low * a - a_high * b_low,
    ]


def of_choice(chosen: Any, flag: Any, if_true: Limits, if_false: Limits) -> list[Any]:
    """They tie a sum of chosen values to the sum of their flags, with no search through cases."""
    return [
        chosen >= if_false[0] + (if_true[0] - if_false[0]) * flag,
        chosen <= if_false[1] + (if_true[1] - if_false[1]) * flag,
    ]


def of_moments(count: int, limits: Limits, total: Any, squared: Any, squares: Any) -> list[Any]:
    """For `count` values: their `total`, that total `squared`, and the sum of their `squares`.

    The spread, `count * squares - squared`, is never negative (Cauchy-Schwarz). It is convex in
    each value, so it peaks where each is at an end of its range. With k values at the top, it is
    then `k * (count - k) * span**2`, and it never passes the chord from one k to the next.
    """
    low, span = limits[0], limits[1] - limits[0]
    spread, above = count * squares - squared, total - count * low
    chords = [
        spread <= (count - 2 * k - 1) * span * above + k * (k + 1) * span**2 for k in range(count)
    ]
    return [spread >= 0, *chords, *([squares <= squared] if low >= 0 else [])]
