"""Seeded datapaths of every operation, with what each value must be in exact arithmetic."""

import math
import operator
import random
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from unspeckle.golden import DatapathStage, Formula, Real, Size, Whole, parameter

HALF = Fraction(1, 2)
ROUNDERS = {"down": math.floor, "nearest": lambda x: math.floor(x + HALF), "convergent": round}


def stepped(value, fraction, mode="down"):
    one = Fraction(2) ** fraction
    return ROUNDERS[mode](value * one) / one


def overflowed(kind, value, fraction, bits, signed):
    low, span = -(2 ** (bits - 1)) * signed, 2**bits
    if kind == "wrap":
        return (value - low) % span + low
    return min(max(value, low), low + span - Fraction(1, 2 ** max(fraction, 0)))


def next_step(rng, values):
    """A new value from earlier ones, and the function that gives it from their exact values."""
    i, j, k = (rng.randrange(len(values)) for _ in range(3))
    i = rng.choice([i, len(values) - 1])
    a, b, c = values[i], values[j], values[k]
    bits, signed = rng.randint(2, 9), rng.random() < 0.5
    fraction, mode = rng.randint(-2, 5), rng.choice(list(ROUNDERS))
    number = rng.choice([0, 1, 3, 4, -5, 0.75, 81, 119])
    if a.bits > 40 or b.bits > 40:
        return a.field(-3, 12, signed=True), lambda v: overflowed(
            "wrap", math.floor(v[i] * 8), 0, 12, 1
        )
    match rng.randrange(17):
        case 0 | 1:
            f = rng.choice([operator.add, operator.sub, operator.mul])
            return f(a, b), lambda v: f(v[i], v[j])
        case 2:
            f = rng.choice([operator.add, operator.sub, operator.mul])
            return f(number, a), lambda v: f(Fraction(number), v[i])
        case 3:
            return a * a, lambda v: v[i] ** 2
        case 4:
            return type(a).sum([a, b, c, 2]), lambda v: v[i] + v[j] + v[k] + 2
        case 5:
            return abs(-a), lambda v: abs(v[i])
        case 6:
            return a >> fraction, lambda v: v[i] / Fraction(2) ** fraction
        case 7:
            places = b.field(0, 2, signed=signed)
            return (
                a << places,
                lambda v: v[i] * Fraction(2) ** overflowed("wrap", math.floor(v[j]), 0, 2, signed),
            )
        case 8:
            f = getattr(operator, rng.choice(["lt", "le", "gt", "ge", "eq", "ne"]))
            return f(a, b).select(c, number), lambda v: v[k] if f(v[i], v[j]) else Fraction(number)
        case 9:
            flag = ((a < b) | (b < c)) & ~(c < number)
            return flag, lambda v: Fraction((v[i] < v[j] or v[j] < v[k]) and v[k] >= number)
        case 10:
            return a.minimum(b), lambda v: min(v[i], v[j])
        case 11:
            return a.maximum(1), lambda v: max(v[i], Fraction(1))
        case 12 | 13:
            return a.round(fraction, mode), lambda v: stepped(v[i], fraction, mode)
        case 14:
            kind = rng.choice(["wrap", "saturate"])
            made = getattr(a, kind)(bits, signed=signed)
            return made, lambda v: overflowed(kind, v[i], a.fraction, bits, signed)
        case 15:
            return a.divided_by(abs(b) + 1, fraction), lambda v: stepped(
                v[i] / (abs(v[j]) + 1), fraction
            )
    most = 1 - Fraction(1, 2**bits)
    return abs(a).share_of(
        abs(b), bits
    ), lambda v: stepped(abs(v[i] / v[j]), bits) if abs(v[i]) < abs(v[j]) else most


@dataclass(frozen=True, kw_only=True)
class Scrambled(DatapathStage):
    """Its output depends on every value. `steps` has each `Fixed`, and its exact function."""

    name = "scrambled"
    summary = "random arithmetic"
    keeps_flat_areas = False
    footprint = Size(3, 3)

    seed: int = parameter(0, Whole(0, 9999), "picks the operations")
    count: int = parameter(30, Whole(1, 200), "how many")
    tilt: float = parameter(-1.3, Real(-2, 2), "a signed setting", run_time=True)

    def reference_strip(self, strip):
        return self.fixed_strip(strip.astype(np.int64)).astype(float)

    def datapath(self, window, settings):
        tilt, rng = Formula.parameter("tilt"), random.Random(self.seed)
        gain, near = settings.register("tilt", tilt, fraction=4), window.field(0, 4) - 7
        values = [
            window.at(1, -1),
            (window * gain).neighbours.sum(),
            (window - window.centre).min(),
            window.rank(2),
            settings.look_up("bend", near, lambda x: x * x * tilt, fraction=2).max(),
            window.centre.field(1, 2).look_up([5, -9, 0, 14], fraction=1),
        ]
        functions = []
        while len(functions) < self.count:
            value, function = next_step(rng, values)
            if value.low < value.high:
                values.append(value)
                functions.append(function)
        vars(self)["steps"] = values, functions
        # Every bit of every value reaches the output.
        digits = [
            each.field(low, self.bits)
            for each in values
            for low in range(-each.fraction, each.bits - each.fraction, self.bits)
        ]
        return type(gain).sum(digits).wrap(self.bits)

    def exact_values(self, samples):
        """For one window, as a list of its nine samples."""
        tilt = Fraction(self.tilt)
        values = [
            Fraction(samples[2]),
            (sum(samples) - samples[4]) * stepped(tilt, 4, "nearest"),
            Fraction(min(samples) - samples[4]),
            Fraction(sorted(samples)[2]),
            max(stepped((each % 16 - 7) ** 2 * tilt, 2, "nearest") for each in samples),
            Fraction([5, -9, 0, 14][samples[4] >> 1 & 3], 2),
        ]
        for function in self.steps[1]:
            values.append(Fraction(function(values)))
        return values
