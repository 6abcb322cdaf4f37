"""Outputs that are right, but for their place, their border or their window."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import product, tee

import numpy as np

from ...golden.borders import BORDER_MODES, CONSTANT
from ...golden.filters.base import Filter
from ...golden.filters.bordered import Bordered
from ...golden.filters.chain import chained
from ...golden.filters.median import Median
from ...golden.frames import Array
from ...golden.support.errors import InputError
from ..framing import CROP, IGNORE, Framing, Pair, reach_of
from .evidence import Cause, Evidence

#: Beyond the window's reach: a pipeline may add so much shift, and a design spoil so much border.
_MORE_SHIFT, _MORE_MARGIN = (2, 16), 2
_WINDOWS = ("3", "5", "7", "9", "11", "3x1", "1x3", "5x1", "1x5", "5x3", "3x5")


def usual_framings(reach: Pair) -> list[Framing]:
    """The whole picture, its inside, and that seen from either corner of the window."""
    shifts = (0, 0), reach, (-reach[0], -reach[1])
    cropped = Framing(CROP, reach) if any(reach) else Framing()
    return [Framing(), cropped, *(Framing(IGNORE, reach, each) for each in shifts)]


def misplaced(evidence: Evidence) -> Cause | None:
    """It computes the right filter, but is cropped or shifted, or has another border."""
    given, reach = evidence.framing, evidence.reach
    for framing in (*usual_framings(reach)[:2], *_shifted_and_spoilt(reach)):
        if framing == given or not evidence.fits(framing, evidence.expected):
            continue
        accept = evidence.flags_for(framing) or "no --border or --shift"
        if framing.border and (framing.margin != reach or not reach_of(evidence.filter)):
            accept += f" --margin {max(framing.margin)}"
        if CROP in (framing.border, given.border) and framing.border != given.border:
            return Cause("crop", _size_in_words(evidence, framing), accept)
        if framing.shift != given.shift:
            return Cause("shift", _shift_in_words(evidence, framing), accept)
        return _border(evidence, framing, accept)
    cropped = Framing(CROP, reach)
    if given.border != CROP and any(reach) and evidence.outputs(cropped) is not None:
        detail = f"{_size_in_words(evidence, cropped)}, and some of those are wrong too"
        return other_filter(evidence) or Cause("crop", detail, evidence.flags_for(cropped))
    return None


def _shifted_and_spoilt(reach: Pair) -> Iterator[Framing]:
    """The likeliest first."""
    lines, pixels = (
        range(-n - more, n + more + 1) for n, more in zip(reach, _MORE_SHIFT, strict=True)
    )
    shifts = sorted(product(lines, pixels), key=lambda shift: abs(shift[0]) + abs(shift[1]))
    margins = [reach, *((max(reach) + more,) * 2 for more in range(1, _MORE_MARGIN + 1))]
    return (Framing(IGNORE, margin, shift) for margin in margins for shift in shifts)


def _size_in_words(evidence: Evidence, framing: Framing) -> str:
    if framing.border != CROP:
        return "the output has the picture's whole size"
    shape = framing.output_shape(evidence.expected.shape)
    rows, columns = shape[::-1] if evidence.scanlines == "columns" else shape
    return f"the output is cropped to the {columns}x{rows} pixels that have a whole window"


def _shift_in_words(evidence: Evidence, framing: Framing) -> str:
    down, right = framing.turned(evidence.scanlines).shift
    if not (down or right):
        return "the output is not shifted"
    rows = f"{abs(down)} row{'s' * (abs(down) != 1)} {'up' if down < 0 else 'down'}"
    columns = f"{abs(right)} column{'s' * (abs(right) != 1)} {'left' if right < 0 else 'right'}"
    at_corner = tuple(map(abs, framing.shift)) == evidence.reach
    return f"the output is shifted {rows} and {columns}" + ", to the window's corner" * at_corner


def _border(evidence: Evidence, inside: Framing, accept: str) -> Cause:
    detail, outputs = "only the border is wrong", evidence.outputs(inside)
    assert outputs is not None
    if other := _with_fitting_border(evidence, evidence.filter):
        mode = str(other.links[0].frame_border)  # type: ignore[attr-defined]
        return Cause("border", f"{detail}: beyond the edge, its frame is {mode}", f"FILTER {other}")
    is_border = np.ones(outputs.shape[1:], bool)
    is_border[inside.judged(is_border.shape)[0]] = False
    made = outputs[:, is_border]
    if inside.margin != evidence.reach:
        detail += f", {max(inside.margin)} pixels deep"
    elif (made == made.flat[0]).all() and made.flat[0] >= 0:
        detail += f": it is all {made.flat[0]}"
    elif evidence.frames.shape == outputs.shape and (made == evidence.frames[:, is_border]).all():
        detail += ": it is the input, unfiltered"
    else:
        detail += ", and no border mode gives it"
    return Cause("border", detail, accept)


def _with_fitting_border(evidence: Evidence, filter: Filter) -> Filter | None:
    if not all(isinstance(link, Bordered) for link in filter.links):
        return None
    fills = 0, filter.input_format.levels[-1]
    for mode in BORDER_MODES:
        for fill in fills if mode == CONSTANT else [0]:
            other = chained([link.replace(border=mode, fill=fill) for link in filter.links])
            if evidence.fits(Framing(), evidence.modelled(other)):
                return other
    return None


def other_filter(evidence: Evidence) -> Cause | None:
    """It has another window, or picks another rank."""
    for other in _resized(evidence.filter):
        if framing := _fitting(
            evidence, reach_of(other) or evidence.reach, evidence.modelled(other)
        ):
            bordered = None if framing.border == CROP else _with_fitting_border(evidence, other)
            accept = (
                f"FILTER {bordered}"
                if bordered
                else f"FILTER {other} {evidence.flags_for(framing)}"
            )
            lines, pixels = (2 * each + 1 for each in reach_of(other) or (0, 0))
            return Cause("window", f"its window is {pixels}x{lines}", accept.strip())
    if isinstance(median := evidence.filter, Median):
        count = median.window.area
        for rank in set(range(count)) - {count // 2}:
            if _fitting(evidence, evidence.reach, _ranked(evidence.frames, median, rank)):
                place = f"{rank + 1} of {count} from the smallest"
                return Cause("rank", f"it picks sample {place}, and the median is {count // 2 + 1}")
    return None


def unfiltered(evidence: Evidence) -> Cause | None:
    framings = (*usual_framings(evidence.reach)[:2], *_shifted_and_spoilt(evidence.reach))
    pictures = evidence.filter.pictures(evidence.frames)
    if pictures.shape != evidence.expected.shape or not any(
        evidence.fits(each, pictures) for each in framings
    ):
        return None
    return Cause(
        "unfiltered", "the output is the input: an enable, a mask or a bypass may need --tie"
    )


def _fitting(evidence: Evidence, reach: Pair, pictures: Iterator[Array]) -> Framing | None:
    framings = usual_framings(reach)
    copies = zip(framings, tee(pictures, len(framings)), strict=True)
    return next((framing for framing, own in copies if evidence.fits(framing, own)), None)


def _resized(filter: Filter) -> Iterator[Filter]:
    keys = {each.name for each in filter.parameters()} & {"window", "taps"}
    for key, size in product(keys, _WINDOWS):
        with suppress(InputError):
            if (other := filter.replace(**{key: size})) != filter and reach_of(other):
                yield other


def _ranked(frames: Array, median: Median, rank: int) -> Iterator[Array]:
    from scipy.ndimage import rank_filter

    return (rank_filter(frame, rank, median.window[::-1], mode="nearest") for frame in frames)
