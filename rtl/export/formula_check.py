"""Whether a plug-in's formulas give its words, so that its driver may be made from them.

A subclass can inherit a formula and yet compute its words in another way, and a formula can have a
parameter's present value built in. Both show when the parameters change.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from ...golden.arithmetic.formula import Formula, steps_of
from ...golden.filters.parameters import Parameter, Whole
from ...golden.filters.stage import Stage
from ...golden.support.errors import InputError
from ...golden.support.progress import log
from .c_fields import kind_of

_RANDOM_VARIANTS = 24


def why_not_drivable(stage: Stage) -> str | None:
    """The reason, or None if its formulas give its words for each set of parameters tried."""
    run_time = [each for each in stage.parameters() if each.run_time]
    formulas = {each.name: each.formula for each in stage.settings() if each.formula is not None}
    steps = steps_of(*formulas.values())
    read = {step.detail for step in steps if step.operation in ("parameter", "given")}
    for declared in run_time:
        if not kind_of(declared):
            return f"{declared.name} is not a Real, a Whole or a Choice"
        if declared.name not in read:
            return f"no setting has a Formula of {declared.name}"

    fixed = {each.name: tuple(each.words) for each in stage.settings()}
    with _quietly():
        for variant in _variants(stage, run_time):
            try:
                if reason := _difference(variant, formulas, fixed):
                    return reason
            except (InputError, ArithmeticError, ValueError) as error:
                return f"the settings of {variant} fail ({error})"
    return None


def _difference(
    variant: Stage, formulas: dict[str, Formula], fixed: dict[str, tuple[int, ...]]
) -> str | None:
    for setting in variant.settings():
        formula, words = formulas.get(setting.name), tuple(setting.words)
        if formula is None and words != fixed.get(setting.name):
            return f"its setting {setting.name} has no Formula"
        if formula is not None and words != formula.words(variant):
            return f"the Formula of {setting.name} does not give the words of {variant}"
        if formula is not None and (min(words) < 0 or max(words) >> setting.bits):
            return f"{setting.name} does not fit its {setting.bits} bits for {variant}"
    return None


def _variants(stage: Stage, run_time: list[Parameter]) -> list[Stage]:
    """Itself; with each parameter at its ends; and with all of them changed at random."""
    rng = np.random.default_rng(0)
    changes = [{each.name: value} for each in run_time for value in _ends(stage, each)]
    changes += [
        {each.name: _drawn(stage, each, rng) for each in run_time} for _ in range(_RANDOM_VARIANTS)
    ]
    variants = [stage]
    for change in changes:
        # A stage may refuse some values together.
        with suppress(InputError):
            variants.append(stage.replace(**change))
    return variants


def _ends(stage: Stage, declared: Parameter) -> list[Any]:
    domain: Any = declared.domain
    ends = [None] if declared.default is None else []
    if domain.choices:
        return [*ends, *domain.choices]
    finite = [each for each in (domain.low, domain.high) if np.isfinite(each)]
    return [*ends, *(_shaped(stage, declared, each) for each in finite)]


def _drawn(stage: Stage, declared: Parameter, rng: np.random.Generator) -> Any:
    domain: Any = declared.domain
    if declared.default is None and rng.random() < 0.5:
        return None
    if isinstance(domain, Whole) or domain.choices:
        return domain.values[rng.integers(len(domain.values))]
    # Wide ranges have their useful values near the bottom.
    low = max(domain.low, -1e12)
    value = low + (min(domain.high, 1e12) - low) * rng.random() ** rng.choice([1, 8, 32])
    return _shaped(stage, declared, value)


def _shaped(stage: Stage, declared: Parameter, value: float) -> Any:
    if kind_of(declared) != "numbers":
        return value
    return (value,) * len(getattr(stage, declared.name) or (0,))


@contextmanager
def _quietly() -> Iterator[None]:
    """A stage may warn of odd values, which are not the user's here."""

    def drop(_: object) -> bool:
        return False

    log.addFilter(drop)
    try:
        yield
    finally:
        log.removeFilter(drop)
