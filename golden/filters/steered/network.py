"""The fixed-point arithmetic of `steered`, as datapaths: a front, the stages and a back.

Values are in 8-bit levels at any depth, so deeper samples only have more fraction bits.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from operator import add
from typing import Any

import numpy as np

from ...arithmetic.formula import Formula
from ...datapath.blocks import Block
from ...datapath.building import Format, circuit_of
from ...datapath.graph import Graph
from ...datapath.settings import Settings
from ...datapath.values import Fixed
from ...frames import Array, Size
from . import layout
from .layout import FEATURES, NEIGHBOURS, PATCH, POSITIONS
from .sums import Term, weighted_sum
from .weights import StageWeights, Unit, Weights

LEVEL, KEEP, PIXEL = "level", "keep", "pixel"
#: A flag: the block's operands are on the inputs. It is never set on two cycles in a row.
IS_DUE = "is_due"
#: A flag: the pixel lies in a picture that has blocks, and is not bypassed.
IS_FILTERED = "is_filtered"
#: The four blocks round a pixel: its own or the next nearest, down and then across.
CORNERS = ("own_own", "own_next", "next_own", "next_next")

_FLAG = Format(0, 1, 0)
_FEATURE, _GATE = Format(0, layout.LARGEST_FEATURE, 0), Format(0, layout.LARGEST_GATE, 0)
_BIAS_FRACTION, _STRENGTH_FRACTION = 2, 8
#: The cycles that a difference and a masked feature take, for the shape of the adder trees.
_DIFFERENCE_CYCLES, _FEATURE_CYCLES = 2, 1

Signals = Mapping[str, Fixed]


def feature_name(index: int) -> str:
    return f"feature{index}"


def named_at(name: str, position: tuple[int, int]) -> str:
    """The input that has this value at an (axial, lateral) position."""
    sides = zip(position, (("above", "below"), ("left", "right")), strict=True)
    return "_".join([name, *(f"{words[at > 0]}{abs(at)}" for at, words in sides if at)])


def inside_name(position: tuple[int, int]) -> str:
    return named_at("is_inside", position)


@dataclass(frozen=True)
class Network:
    """Each part has only the outputs that the next one reads."""

    front: Graph
    stages: tuple[Graph, ...]
    back: Graph

    @property
    def parts(self) -> tuple[Graph, ...]:
        return self.front, *self.stages, self.back


def network_of(stage: Any, weights: Weights) -> Network:
    """`stage` gives the sample width, and the ranges of the run-time parameters."""
    pixel, fraction = Format(0, (1 << stage.bits) - 1, stage.bits - 8), max(stage.bits - 8, 0) + 2
    level = Format(0, (256 << fraction) - 1, fraction)

    inputs = {f"{LEVEL}_{each}": level for each in CORNERS} | {PIXEL: pixel, IS_FILTERED: _FLAG}
    back = circuit_of(stage, _back, inputs | {f"{KEEP}_{each}": _GATE for each in CORNERS})

    channels = {LEVEL: level} | {feature_name(index): _FEATURE for index in range(FEATURES)}
    inputs = {named_at(name, at): format for name, format in channels.items() for at in POSITIONS}
    inputs |= {inside_name(at): _FLAG for at in NEIGHBOURS} | {IS_DUE: _FLAG}
    stages: list[Graph] = []
    wanted: Collection[str] = (LEVEL, KEEP)
    for number, own in reversed(list(enumerate(weights.stages, 1))):
        stages.insert(
            0, circuit_of(stage, partial(_stage, number, own, weights.keep, wanted), inputs)
        )
        wanted = [
            n for n in channels if any(named_at(n, at) in stages[0].inputs for at in POSITIONS)
        ]

    inputs = {named_at(PIXEL, at): pixel for at in PATCH}
    front = circuit_of(stage, partial(_front, weights.front, wanted), inputs)
    return Network(front, tuple(stages), back)


def _front(
    units: Sequence[Unit], wanted: Collection[str], given: Signals, settings: Settings
) -> Signals:
    pixels = {at: given[named_at(PIXEL, at)] for at in PATCH}
    block = [pixels[y, x] for y in (0, 1) for x in (0, 1)]
    level = Fixed.sum(block) >> 2
    # The steering needs only the top 8 bits.
    tops = [each.round(0, "down") for each in pixels.values()]
    mean = level if block[0].fraction <= 0 else Fixed.sum([b.round(0, "down") for b in block]) >> 2

    def terms_of(unit: Unit) -> list[Term]:
        """The mean is taken from the sum, and not from each pixel, which saves subtractors."""
        weights = [unit.weight_of(index) * layout.PIXEL_SCALE for index in range(len(tops))]
        terms = [Term(weight, pixel) for weight, pixel in zip(weights, tops, strict=True)]
        return [*terms, Term(-sum(weights), mean, 2), _level_term(unit, len(tops), level, 2)]

    features = [
        _feature(f"front_bias{index}", unit, terms_of(unit), len(tops), settings)
        for index, unit in enumerate(units)
    ]
    # Samples of fewer than 8 bits get the same words as those of 8.
    outputs = {
        LEVEL: level.field(-max(level.fraction, 2), 8 + max(level.fraction, 2))
        >> max(level.fraction, 2)
    }
    return _only(wanted, outputs | {feature_name(n): each for n, each in enumerate(features)})


def _stage(
    number: int,
    weights: StageWeights,
    keep: Unit,
    wanted: Collection[str],
    given: Signals,
    settings: Settings,
) -> Signals:
    def masked(value: Fixed, at: tuple[int, int]) -> Fixed:
        return given[inside_name(at)].select(value, 0) if at in NEIGHBOURS else value

    level = given[LEVEL]
    differences = [given[named_at(LEVEL, at)] - level for at in NEIGHBOURS]
    earlier = [
        masked(given[named_at(feature_name(index), at)], at)
        for at in POSITIONS
        for index in range(FEATURES)
    ]
    steps = [
        masked(each.round(0, "down"), at).saturate(layout.DIFFERENCE_BITS, signed=True)
        for each, at in zip(differences, NEIGHBOURS, strict=True)
    ]

    def terms_of(unit: Unit) -> list[Term]:
        terms = [Term(unit.weight_of(n), each, _FEATURE_CYCLES) for n, each in enumerate(earlier)]
        terms += [
            Term(unit.weight_of(n), each, _DIFFERENCE_CYCLES, _mean_loss(level.fraction))
            for n, each in enumerate(steps, len(earlier))
        ]
        return [*terms, _level_term(unit, len(terms), level, 0)]

    level_tap = len(earlier) + len(steps)
    features = [
        _feature(f"stage{number}_bias{index}", unit, terms_of(unit), level_tap, settings)
        for index, unit in enumerate(weights.features)
    ]
    # A gate is narrower than its difference, and so cheaper to shut at the border.
    sides = zip(weights.gates, NEIGHBOURS, strict=True)
    gates = [masked(_gate(unit, features), at) for unit, at in sides]
    open_pairs = [pair for pair in zip(gates, differences, strict=True) if pair[0].high]
    flows = (
        [Flow()(given[IS_DUE], *(each for pair in open_pairs for each in pair))]
        if open_pairs
        else []
    )
    lift = weighted_sum([Term(weights.lift.weight_of(n), f) for n, f in enumerate(features)])
    # With half a step added early, rounding down is rounding to the nearest.
    lifted = level + (lift * layout.LIFT_STEP + 0.5 ** (level.fraction + 1))
    moved = Fixed.sum([lifted, *(each * layout.FLOW_STEP for each in flows)])
    outputs = {LEVEL: moved.round(level.fraction, "down").saturate(8), KEEP: _gate(keep, features)}
    return _only(wanted, outputs | {feature_name(n): each for n, each in enumerate(features)})


def _back(given: Signals, settings: Settings) -> Signals:
    def interpolated(name: str) -> Fixed:
        own_own, own_next, next_own, next_next = (given[f"{name}_{each}"] for each in CORNERS)
        return (3 * (3 * own_own + own_next) + (3 * next_own + next_next)) >> 4

    doc = f"strength * 2^{_STRENGTH_FRACTION}"
    strength = Formula.parameter("strength")
    most = settings.register("strength", strength, fraction=_STRENGTH_FRACTION, doc=doc)
    pixel, smooth = given[PIXEL], interpolated(LEVEL)
    replaced = given[IS_FILTERED].select(1 - interpolated(KEEP) * layout.KEEP_STEP, 0)
    share = (replaced * most).round(12, "down")
    gap = smooth.round(smooth.fraction - 2, "down") - pixel
    move = (share * gap).round(pixel.fraction)
    return {PIXEL: ((pixel + move) << pixel.fraction).saturate(8 + pixel.fraction)}


def _only(wanted: Collection[str], outputs: Signals) -> Signals:
    return {name: value for name, value in outputs.items() if name in wanted}


def _mean_loss(dropped_bits: int) -> float:
    """What rounding down takes from a value on average, in steps of the result."""
    return (1 - 0.5**dropped_bits) / 2


def _level_term(unit: Unit, tap: int, level: Fixed, cycle: int) -> Term:
    scaled = level * layout.LEVEL_SCALE
    return Term(unit.weight_of(tap), scaled.round(0, "down"), cycle, _mean_loss(scaled.fraction))


def _feature(name: str, unit: Unit, terms: list[Term], level_tap: int, settings: Settings) -> Fixed:
    """Its register holds the probe's bias, and makes up for all that is rounded down."""
    settings_of_probe = map(Formula.parameter, ("deviation", "axial", "lateral"))
    factors = zip(unit.bias, layout.probe_terms(*settings_of_probe), strict=True)
    on_white = max(unit.weight_of(level_tap), 0) * 256 * layout.LEVEL_SCALE
    half = _mean_loss(max(weighted_sum(terms).fraction, _BIAS_FRACTION))
    lost = half + sum(term.weight * term.loss for term in terms)
    bias: Any = np.minimum(sum(factor * term for factor, term in factors), 0) + lost
    # On a flat picture the sum must stay below 1.
    bias = np.minimum(bias, 1 - 0.5**_BIAS_FRACTION) - on_white
    doc = f"a feature's bias for the probe, times 2^{_BIAS_FRACTION}"
    register = settings.register(name, bias, fraction=_BIAS_FRACTION, doc=doc)
    return weighted_sum(terms, register).round(0, "down").saturate(layout.FEATURE_BITS)


def _gate(unit: Unit, features: Sequence[Fixed]) -> Fixed:
    terms = [Term(unit.weight_of(index), each) for index, each in enumerate(features)]
    # Bits of the bias below the sum's last cannot change the result.
    step = 0.5 ** max(weighted_sum(terms).fraction, 0)
    bias = (unit.bias[0] + 0.5) // step * step
    return weighted_sum(terms, bias).round(0, "down").saturate(layout.GATE_BITS)


@dataclass(frozen=True)
class Flow(Block):
    """A sum of products. It takes the flag `IS_DUE`, and then each gate and its difference.

    Its hardware has half as many multipliers, and uses each again on the cycle after the flag.
    """

    is_bounded = True

    def limits(self, *operands: Fixed) -> tuple[int, int, int]:
        gates, differences = operands[1::2], operands[2::2]
        total = Fixed.sum([a * b for a, b in zip(gates, differences, strict=True)])
        one = 1 << differences[0].fraction
        return int(total.low * one), int(total.high * one), differences[0].fraction

    def model(self, size: Size, *words: Any) -> Array:
        pairs = zip(words[1::2], words[2::2], strict=True)
        return reduce(add, (np.multiply(*pair, dtype=np.int32) for pair in pairs))
