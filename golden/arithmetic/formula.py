"""A setting's words as a formula, which is worked out here and printed into the C driver."""

from collections.abc import Iterable, Iterator
from numbers import Real
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ..support.errors import InputError

#: The NumPy functions that the C driver has too.
_FUNCTIONS = (
    *("add", "subtract", "multiply", "divide", "negative", "absolute", "minimum", "maximum"),
    *("less", "less_equal", "greater", "greater_equal"),
    *("floor", "ceil", "rint", "sqrt", "exp", "log", "log10", "sin", "power"),
)
#: Those that are made of others. Whole numbers are floats here, so a shift is a product.
_COMPOSED: dict[str, Any] = {
    "floor_divide": lambda a, b: np.floor(a / b),
    "remainder": lambda a, b: a - b * (a // b),
    "left_shift": lambda a, b: a * Formula("power_of_two", b),
    "right_shift": lambda a, b: a // Formula("power_of_two", b),
}


class Formula(NDArrayOperatorsMixin):
    """Arithmetic on a stage's parameters, from which come both its words and its C driver.

    Start from `parameter` or `entry`. Go on with numbers, with `+ - * / // % ** << >> < <= > >=`,
    and with NumPy's `floor`, `ceil`, `rint`, `abs`, `minimum`, `maximum`, `sqrt`, `exp`, `log`,
    `log10` and `sin`. Every step is in 64-bit floats. `Setting.of` takes the result.
    """

    def __init__(self, operation: str, *operands: "Formula | float", detail: Any = None) -> None:
        self.operation, self.detail = operation, detail
        self.operands = tuple(map(_as_formula, operands))

    @staticmethod
    def parameter(name: str, at: "Formula | int" = 0) -> "Formula":
        """The value of a parameter, or 0 if it is None.

        A `Choice` gives the position of its value, for `pick`. A list gives its number `at` that
        position, or else its last.
        """
        return Formula("parameter", at, detail=name)

    @staticmethod
    def given(name: str) -> "Formula":
        """1 if a parameter is not None, and else 0."""
        return Formula("given", detail=name)

    @staticmethod
    def entry(count: int) -> "Formula":
        """The index into a table of `count` words. A formula that holds it gives them all."""
        return Formula("entry", detail=count)

    def select(self, if_true: "Formula | float", if_false: "Formula | float") -> "Formula":
        """The one or the other, by this comparison or `given`."""
        return Formula("select", self, if_true, if_false)

    def pick(self, numbers: Iterable[float]) -> "Formula":
        """The one of `numbers` that is at this position, counted from 0."""
        return Formula("pick", self, detail=tuple(map(float, numbers)))

    def words(self, stage: Any) -> tuple[int, ...]:
        """Its value for the parameters of `stage`, rounded down: one word, or a table's."""
        values = np.floor(np.atleast_1d(evaluated(self, stage)))
        if not np.all(np.abs(values) < 2.0**63):
            raise InputError(
                f"a Formula gives no word for {stage}: it divides by 0, or is far too large; "
                "bound it with np.minimum or np.maximum"
            )
        return tuple(values.astype(np.int64).tolist())

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **kwargs: Any) -> Any:
        name = ufunc.__name__
        if method != "__call__" or kwargs or name not in (*_FUNCTIONS, *_COMPOSED):
            raise InputError(f"a Formula cannot do {name}; its docstring lists what it can")
        return _COMPOSED[name](*inputs) if name in _COMPOSED else Formula(name, *inputs)

    def __bool__(self) -> bool:
        raise InputError("a Formula has no truth value; use select, np.minimum or np.maximum")

    def __float__(self) -> float:
        raise InputError("a Formula is not a number yet; use np.floor and NumPy's other functions")

    __int__ = __float__

    # Each step makes a new one, so `a += b` must not work in place as it does for an array.
    def _not_in_place(self, other: Any) -> Any:
        return NotImplemented

    __iadd__ = __isub__ = __imul__ = __itruediv__ = __ifloordiv__ = _not_in_place
    __imod__ = __ilshift__ = __irshift__ = _not_in_place


def _as_formula(value: Formula | float) -> Formula:
    if isinstance(value, Formula):
        return value
    if not isinstance(value, Real) or not np.isfinite(float(value)):
        raise InputError(
            f"a Formula takes single finite numbers, not {value!r}; a table needs Formula.entry"
        )
    return Formula("number", detail=float(value))


def steps_of(*formulas: Formula) -> Iterator[Formula]:
    """Each step once, after its operands."""
    seen: set[int] = set()

    def walk(step: Formula) -> Iterator[Formula]:
        if id(step) not in seen:
            seen.add(id(step))
            for operand in step.operands:
                yield from walk(operand)
            yield step

    for formula in formulas:
        yield from walk(formula)


def evaluated(formula: Formula, stage: Any) -> Any:
    """A float, or an array of them if it holds an `entry`."""
    known: dict[int, Any] = {}

    def value_of(step: Formula) -> Any:
        if id(step) not in known:
            if step.operation == "select" and not np.ndim(test := value_of(step.operands[0])):
                # The other side may need a parameter that is still "auto".
                known[id(step)] = value_of(step.operands[1 if test else 2])
            else:
                result = _result(step, stage, *map(value_of, step.operands))
                known[id(step)] = np.asarray(result, np.float64)[()]
        return known[id(step)]

    # As in C. The side of a `select` that is not taken may well divide by 0.
    with np.errstate(all="ignore"):
        return value_of(formula)


def _result(step: Formula, stage: Any, *operands: Any) -> Any:
    match step.operation:
        case "number":
            return step.detail
        case "parameter":
            return _parameter(stage, step.detail, *operands)
        case "given":
            return _declared(stage, step.detail) and getattr(stage, step.detail) is not None
        case "entry":
            return np.arange(step.detail)
        case "select":
            return np.where(*operands)
        case "pick":
            return np.take(step.detail, operands[0].astype(np.intp), mode="clip")
        case "power_of_two":
            return np.ldexp(1.0, operands[0].astype(np.intc))
        case "gain_word":
            return step.detail.encode(operands[0])
        case name:
            return getattr(np, name)(*operands)


def _parameter(stage: Any, name: str, at: Any) -> Any:
    declared = _declared(stage, name)
    value = getattr(stage, name)
    if value is None:
        return 0 * at
    if choices := declared.domain.choices:
        return choices.index(value)
    if isinstance(value, tuple):
        return np.take(value, at.astype(np.intp), mode="clip")
    return stage._number_for(name)


def _declared(stage: Any, name: str) -> Any:
    for declared in stage.parameters():
        if declared.name == name:
            return declared
    raise InputError(f"a Formula of {stage.name} asks for {name!r}, which is not a parameter of it")
