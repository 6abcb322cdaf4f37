"""Outputs that are in their place, and have lost bits on the way."""

from collections.abc import Iterator

import numpy as np

from ...golden.frames import Array
from ..framing import Framing
from .evidence import UNKNOWN, Cause, Evidence
from .geometry import usual_framings

#: Where the models differ a little in their own rounding, a rule need hold only so often.
_MOSTLY = 0.9
#: A smaller error is not taken for a lost top bit.
_LEAST_WRAP = 8


def _views(evidence: Evidence, pictures: Array) -> Iterator[tuple[Framing, Array, Array, Array]]:
    """Each framing in which some pixels are wrong, with the output, the model and `pictures`."""
    for framing in dict.fromkeys([evidence.framing, *usual_framings(evidence.reach)]):
        if judged := evidence.judged(framing, evidence.expected):
            made, expected = judged
            if evidence.wrong(made, expected).any() and not (made == UNKNOWN).any():
                yield framing, made, expected, pictures[:, *framing.judged(pictures.shape)[0]]


def _reference(evidence: Evidence) -> Array:
    return np.array(list(evidence.filter.reference_frames(evidence.frames)))


def truncation(evidence: Evidence) -> Cause | None:
    for framing, made, expected, exact in _views(evidence, _reference(evidence)):
        is_lower, rounds_up = made < expected, np.floor(exact) < expected
        is_a_level_low = np.isin(expected - made, (0, 1)).all()
        if is_a_level_low and (is_lower & rounds_up).sum() > _MOSTLY * (is_lower | rounds_up).sum():
            accept = f"--against float --max-error 1 {evidence.flags_for(framing)}".strip()
            return Cause("truncation", "it truncates its result, where the model rounds", accept)
    return None


def overflow(evidence: Evidence) -> Cause | None:
    detail = _signed(evidence) or _wrapped_result(evidence) or _wrapped_difference(evidence)
    return Cause("overflow", detail) if detail else None


def _signed(evidence: Evidence) -> str | None:
    if evidence.filter.input_format != evidence.filter.output_format:
        return None
    half = 1 << (evidence.filter.bits - 1)
    flipped = np.array(list(evidence.modelled(evidence.filter, evidence.frames ^ half))) ^ half
    if any(evidence.fits(framing, flipped) for framing, *_ in _views(evidence, flipped)):
        return f"samples of {half} and over wrap round: they are taken as signed"
    return None


def _wrapped_result(evidence: Evidence) -> str | None:
    top = evidence.filter.output_format.levels[-1]
    lines, pixels = evidence.reach
    counts = np.arange(1, (2 * lines + 1) * (2 * pixels + 1) + 1)
    for _, made, expected, _ in _views(evidence, evidence.expected):
        wrong = evidence.wrong(made, expected)
        lost = (expected - made)[wrong]
        if abs(lost).min() < _LEAST_WRAP or len(lost) < _LEAST_WRAP:
            continue
        if np.isin(expected[wrong], (0, top)).all() and np.median(abs(lost)) > top / 2:
            return "its result wraps round where the model saturates"
        if lost.min() < 0 or (
            not wrong.all() and expected[wrong].mean() <= expected[~wrong].mean()
        ):
            continue
        for bits in range((top * len(counts)).bit_length() - 1, 2, -1):
            # A mean of n samples loses 2^bits / n for each time that its sum wraps.
            if any(
                _are_multiples(lost, 2**bits / each, expected[wrong]) for each in (counts[-1], 1)
            ):
                return f"a sum or result wraps round at {bits} bits, so bright pixels come out dark"
            steps = 2**bits / counts
            if (abs(np.unique(lost)[:, np.newaxis] - steps).min(1) <= 1).all():
                return f"a sum wraps round at {bits} bits, so bright pixels come out dark"
    return None


def _are_multiples(lost: Array, step: float, expected: Array) -> bool:
    """Whether each has lost just as many steps as it held."""
    held = np.rint(lost / step)
    is_whole = abs(lost - held * step) <= 1
    return step >= _LEAST_WRAP and bool((is_whole & (expected - lost <= step + 1)).all())


def _wrapped_difference(evidence: Evidence) -> str | None:
    from scipy.ndimage import morphological_gradient

    if evidence.frames.shape != evidence.expected.shape:
        return None
    half, window = 1 << (evidence.filter.bits - 1), [2 * each + 1 for each in evidence.reach]
    spans = morphological_gradient(evidence.frames, (1, *window), mode="nearest")
    for _, made, expected, span in _views(evidence, spans):
        wrong, is_wide = evidence.wrong(made, expected), span >= half
        # It must be most unlikely that they all fell in such windows by chance.
        if is_wide[wrong].all() and is_wide.mean() ** np.count_nonzero(wrong) < 1e-6:
            return f"it is wrong only where samples are {half} or more apart: a difference wraps"
    return None
