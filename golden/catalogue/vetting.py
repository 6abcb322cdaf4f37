"""Checks on a plug-in's filter as it is loaded, so that a mistake is blamed on the right line."""

import dataclasses
import inspect
import re
from collections.abc import Iterator

import numpy as np

from ..borders import bordered
from ..filters.base import Filter
from ..filters.stage import WindowStage
from ..frames import Array, SampleFormat, Size
from ..support.errors import InputError, place_of

_NAME = re.compile("[a-z][a-z0-9]*(-[a-z0-9]+)*")
_MAX_WINDOW_SIDE = 63


def vet(kind: type[Filter]) -> Filter:
    """The filter at its defaults, or `InputError` if it cannot work."""
    for problem in _problems_of_class(kind):
        raise InputError(f"{place_of(kind)}: {kind.__name__} {problem}")
    filter = kind().with_speckle(1)
    for problem in _problems_of_models(filter):
        raise InputError(f"{place_of(kind)}: {kind.name} {problem}")
    return filter


def _problems_of_class(kind: type[Filter]) -> Iterator[str]:
    if not (isinstance(kind.name, str) and _NAME.fullmatch(kind.name)):
        yield f"is named {kind.name!r}; use lower-case words joined by -, such as my-filter"
    if not isinstance(getattr(kind, "summary", None), str):
        yield "needs a summary, of one line"
    if inspect.isabstract(kind):
        yield f"must define {', '.join(sorted(kind.__abstractmethods__))}"
    if any(isinstance(value, dataclasses.Field) for value in vars(kind).values()):
        yield "needs @dataclass(frozen=True, kw_only=True) for its parameters to count"
    for field in dataclasses.fields(kind):
        if not field.metadata:
            yield f"must declare {field.name} with parameter(), or else without an annotation"


def _problems_of_models(filter: Filter) -> Iterator[str]:
    """Run them on a small frame of extremes and noise."""
    frame = np.random.default_rng(0).integers(1 << filter.bits, size=(16, 20))
    frame[:8, :8], frame[8:, :8] = 0, (1 << filter.bits) - 1
    frame = frame.astype(SampleFormat(filter.bits).dtype)
    width, height = filter.output_size(Size.of(frame))

    if isinstance(filter, WindowStage):
        window = filter.footprint
        if not isinstance(window, Size) or not all(
            side in range(1, _MAX_WINDOW_SIDE + 1, 2) for side in window
        ):
            yield f"needs a footprint that is a Size with odd sides up to {_MAX_WINDOW_SIDE}"
        strip = bordered(frame, range(height), range(width), window, filter.frame_border)
        results = {
            "reference_strip": filter.reference_strip(strip.astype(np.float64)),
            "fixed_strip": filter.fixed_strip(strip),
        }
    else:
        results = {"float reference": next(filter.reference_frames([frame]))}
        if filter.has_core:
            results["bit-true model"] = next(filter.fixed_frames([frame]))

    for model, result in results.items():
        if np.shape(result) != (height, width):
            yield f"has a {model} that gives a shape of {np.shape(result)}, not {(height, width)}"
    if filter.has_core and not _fits(list(results.values())[-1], filter.output_format):
        yield f"has a bit-true model whose results are not all {filter.output_format} numbers"


def _fits(values: Array, format: SampleFormat) -> bool:
    in_range = (format.levels[0] <= values) & (values <= format.levels[-1])
    return bool(np.all(in_range & (values == np.floor(values))))
