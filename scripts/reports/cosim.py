"""The page that `cosim --report` writes."""

from itertools import takewhile

import numpy as np

from ...golden import apply_filter
from ...golden.apply import unfiltered
from ...golden.colour import default_threshold, luma_of, with_luma
from ...golden.frames import Array
from ...rtl.files.outputs import PathLike
from ...sim import CosimResult
from ...sim.result import LITTLE_CHANGE
from . import pictures
from .page import write_page
from .summary import summary, verdict_rows


def write_report(
    result: CosimResult,
    path: PathLike,
    *,
    source: str = "frames",
    command: str | None = None,
    pixel_aspect: float = 1,
) -> None:
    """Figures for the whole run, and pictures of its first bad frame or else its first.
    Colour is shown by its luma.

    `source` names the input, and `command` says how to reproduce a failure. `pixel_aspect` is the
    height of an output pixel over its width.
    """
    frame = result.failure.frame if result.failure else 0
    given, made = result.inputs[frame], result.outputs[frame]
    filter, scanlines = result.filter, result.scanlines
    before = unfiltered(filter, luma_of(given, result.pixel), scanlines)
    if result.framing.border:
        made = result.framing.laid_over(before, made)
    after = luma_of(made, result.pixel)
    change, scale = pictures.signed_change(after.astype(np.int32) - before)
    peak = pictures.peak_of(before)
    shown = pictures.grey(after, peak)
    title = "Unfiltered" if filter.back_end else "Detected" if filter.front_end else "Input"
    figures = [
        (title, f"0 to {peak}", pictures.grey(before, peak)),
        ("RTL output", f"0 to {peak}", shown),
        ("Difference", f"output minus input: {scale}", change),
    ]
    for model, label, total in (
        ("fixed", "bit-true model", result.rtl_vs_fixed),
        ("float", "float reference", result.rtl_vs_float),
    ):
        if total.mismatches and (filter.has_core or model == "float"):
            wrong = np.zeros(after.shape, bool)
            judged, _ = result.framing.judged(after.shape)
            wrong[judged] = np.atleast_3d(made != _expected(result, frame, model)).max(axis=2)[
                judged
            ]
            note = f"{np.count_nonzero(wrong):,} in this frame, in red"
            figures.append((f"Mismatches with the {label}", note, pictures.marked(shown, wrong)))

    write_page(
        path,
        "cosim.html",
        result=result,
        rows=summary(result, source),
        verdicts=verdict_rows(result),
        frame=frame,
        figures=[
            (title, note, pictures.data_url(each, pixel_aspect)) for title, note, each in figures
        ],
        command=command,
        little_change=result.passed
        and not result.bypass
        and result.changed_fraction < LITTLE_CHANGE,
    )


def _expected(result: CosimResult, frame: int, model: str) -> Array:
    """What that model makes of one frame, after those before it if it remembers them."""
    filter, given = result.filter, result.inputs[frame]
    if result.bypass:
        if filter.bypassed is None:
            return given
        filter = filter.bypassed
    run = [given]
    if filter.remembers_earlier_frames:
        earlier = reversed(result.inputs[: frame + 1])
        run = list(takewhile(lambda each: each.shape == given.shape, earlier))[::-1]
    lumas = np.stack([luma_of(each, result.pixel) for each in run])
    luma = apply_filter(filter, lumas, model=model, scanlines=result.scanlines, rounded=True)[-1]
    return with_luma(given, luma, result.pixel, default_threshold(filter.bits))
