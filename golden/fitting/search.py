"""Choosing the passes of `exchange`, by changing one at a time and keeping what helps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arithmetic.flux import Pass
from ..filters.exchange.reference import POWER_PASSES
from ..support.progress import log, progress
from .descent import Loss, Model, descend

_FARTHEST = 12
#: A change that costs more decibels than this before any fitting is not worth fitting.
_HOPELESS = 0.06
_TRIAL_STEPS, _SETTLING_STEPS = 24, 150


@dataclass(frozen=True)
class Room:
    """What the passes may take.

    Attributes:
        block_bits: The width of a RAM block that is a line deep.
        word_bits: The widths of a power and of a root.
        blocks: RAM blocks for the lines.
        delayed_words: Words in flip-flops that offsets along the line need.
    """

    block_bits: int
    word_bits: tuple[int, int]
    blocks: int
    delayed_words: int

    def excess(self, passes: Sequence[Pass]) -> int:
        """0 if they fit, and more the further they are from that."""
        widths = (step.dy * self.word_bits[at >= POWER_PASSES] for at, step in enumerate(passes))
        blocks = sum(-(-bits // self.block_bits) for bits in widths)
        words = sum(abs(dx) * (2 if not dy else dy if dx < 0 else 1) for dy, dx, *_ in passes)
        return max(blocks - self.blocks, 0) + max(words - self.delayed_words, 0)


#: An ECP5 with lines of 1024 pixels; an iCE40UP5K with lines of 512, beside the serial link.
ROOM = {"large": Room(18, (16, 12), 38, 160), "small": Room(8, (14, 10), 24, 62)}


def search(model: Model, loss: Loss, room: Room, rng: np.random.RandomState, trials: int) -> Model:
    """Better offsets and slopes for as many passes. `model` must fit `room`."""
    everything = np.ones_like(model.values, bool)
    model = descend(model, loss, rng, _SETTLING_STEPS, free=everything)
    least = loss(model)
    with progress("searching", trials, "trial") as advance:
        for _ in range(trials):
            while room.excess((changed := _changed(model, rng)).passes):
                pass
            if (first := loss(changed)) < least + _HOPELESS:
                fitted = descend(changed, loss, rng, _TRIAL_STEPS, rate=0.04, free=everything)
                value, best = min(
                    (first, changed), (loss(fitted), fitted), key=lambda pair: pair[0]
                )
                if value < least:
                    least, model = value, best
                    log.info("%.3f dB with %s", least, [step[:2] for step in model.passes])
            advance(1)
    return _with_whole_shifts(model, loss, rng)


def _changed(model: Model, rng: np.random.RandomState) -> Model:
    """One pass gets another offset, or another place among its kind, or stands in for another."""
    order, passes = list(range(len(model.passes))), list(model.passes)
    index = rng.randint(len(order))
    kind = range(POWER_PASSES) if index < POWER_PASSES else range(POWER_PASSES, len(order))
    move = rng.choice(["offset", "offset", "place", "twin"])
    if move == "place":
        order.insert(rng.choice(kind), order.pop(index))
    elif move == "twin":
        order.pop(index)
        index = rng.choice(kind)
        order.insert(index, order[min(index, kind[-1] - 1)])
    passes = [passes[each] for each in order]
    if move != "place":
        passes[index] = _nearby(passes[index], rng)
    return replace(model, passes=tuple(passes), values=model.values[:, order])


def _nearby(step: Pass, rng: np.random.RandomState) -> Pass:
    """About as far away, in the same direction or in any."""
    distance = np.hypot(step.dy, step.dx) * np.exp(rng.normal(0, 0.35))
    angle = np.arctan2(step.dy, step.dx) + rng.normal(0, rng.choice([0.3, 3]))
    dy, dx = np.rint(distance * np.array([np.sin(angle), np.cos(angle)])).clip(
        -_FARTHEST, _FARTHEST
    )
    # A pair has no direction, so the old pixel is whichever comes first.
    dy, dx = max((int(dy), int(dx)), (-int(dy), -int(dx)))
    return step._replace(dy=dy, dx=dx) if (dy, dx) not in ((0, 0), step[:2]) else _nearby(step, rng)


def _with_whole_shifts(model: Model, loss: Loss, rng: np.random.RandomState) -> Model:
    """The slopes are rounded to shifts a few at a time, so that the others can make up for it."""
    free = np.ones_like(model.values, bool)
    for tolerance in (0.1, 0.2, 0.3, 0.4, 0.5):
        whole = np.rint(model.values)
        free[1:] &= abs(model.values - whole)[1:] > tolerance
        model = replace(model, values=np.where(free, model.values, whole))
        model = descend(model, loss, rng, _SETTLING_STEPS, rate=0.04, free=free)
    shifts = model.values[1:].T.astype(int).tolist()
    passes = (Pass(*step[:2], *pair) for step, pair in zip(model.passes, shifts, strict=True))
    return replace(model, passes=tuple(passes))
