"""What goes on inside the bit-true model at one point."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from ...golden.filters.declarations import Internal
from ...rtl.design.registers import stage_names
from .measures import narrowed
from .points import Error
from .space import Choice, changed
from .survey import Survey


@dataclass(frozen=True)
class Signal:
    """Ranges are in the signal's own steps. `saturated` is a share, or None if it cannot be.

    `error_alone` has its word lengths as chosen and the others at their finest. It is None for a
    signal with none that were varied.
    """

    name: str
    word_lengths: list[str]
    worst_case: tuple[int, int]
    seen: tuple[int, int]
    saturated: float | None
    error_alone: Error | None

    @property
    def is_past_worst_case(self) -> bool:
        """If so, the model or its stated range is wrong, and a word sized by it may overflow."""
        return self.seen[0] < self.worst_case[0] or self.seen[1] > self.worst_case[1]


def signals_at(survey: Survey, choice: Choice) -> list[Signal]:
    space = survey.space
    examples: dict[tuple[int, str], Internal] = {}
    # For each strip: least, greatest, how many saturated, and how many there were.
    tallies = defaultdict(list)
    for stage, inner in _watched(survey, choice):
        # The stated range may follow an input's settings. Keep the one that was passed, if any.
        earlier = examples.get((stage, inner.name), inner)
        examples[stage, inner.name] = max(earlier, inner, key=_precedence)
        clipped = 0 if inner.saturated is None else int(inner.saturated.sum())
        extremes = int(inner.values.min()), int(inner.values.max())
        tallies[stage, inner.name].append((*extremes, clipped, inner.values.size))

    links = [index for index, link in enumerate(space.base.links) for _ in link.stages]
    owned = {
        (stage, name): {
            index: choice[index]
            for index, axis in enumerate(space.axes)
            if axis.link == links[stage] and axis.key in inner.word_lengths
        }
        for (stage, name), inner in examples.items()
    }
    alone = {key: changed(space.finest, own) for key, own in owned.items() if own}
    survey.evaluate(alone.values(), "each signal alone")

    signals = []
    for key, inner in examples.items():
        least, greatest, saturated, counted = zip(*tallies[key], strict=True)
        signals.append(
            Signal(
                f"{stage_names(space.base)[key[0]]}.{inner.name}",
                [space.axes[index].name for index in owned[key]],
                (inner.least, inner.largest),
                (min(least), max(greatest)),
                None if inner.saturated is None else sum(saturated) / sum(counted),
                survey.points[alone[key]].error if key in alone else None,
            )
        )
    return signals


def _precedence(inner: Internal) -> tuple[bool, int]:
    is_passed = int(inner.values.max()) > inner.largest
    return is_passed, -inner.largest if is_passed else inner.largest


def _watched(survey: Survey, choice: Choice) -> Iterator[tuple[int, Internal]]:
    for case in survey.cases:
        filter = survey.space.filter_at(choice, case.speckle)
        frames = list(narrowed(case.frames, case, filter.bits))
        for index, stage in enumerate(filter.stages):
            for frame in frames:
                yield from ((index, inner) for inner in stage.frame_internals(frame))
            if index + 1 < len(filter.stages):
                frames = list(stage.fixed_frames(frames))
