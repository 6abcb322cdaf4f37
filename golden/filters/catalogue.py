"""Every filter by name, and the FILTER text that selects one."""

import re
from typing import Any

from ..support.errors import InputError, unknown
from .base import Filter
from .chain import Chain
from .median import Median
from .parameters import AUTO
from .sigma import Sigma
from .sigma_median import SigmaMedian

FILTERS: dict[str, type[Filter]] = {
    kind.name: kind
    for kind in (
        Sigma,
        SigmaMedian,
        Median,
    )
}

PRESETS: dict[str, tuple[type[Filter], dict[str, Any]]] = {
    "loupas-1988": (SigmaMedian, {"bits": 6, "taps": 7, "reuse": True}),
}


def parse_filter(
    text: str, *, bits: int | None = None, default_bits: int = 8, speckle: float | str = AUTO
) -> Filter:
    """Read `name` or `name:key=value,key=value`, or several of them joined by `+`.

    The sample width is `bits` if given, else what the text or a preset says, else
    `default_bits`. `speckle` serves the filters whose text gives none.
    """
    # A plus sign in an exponent, as in 1e+3, joins nothing.
    links = [_read_link(part) for part in re.split(r"(?<![0-9.][eE])\+", text)]
    stated = {str(values.pop("bits")) for _, values in links if "bits" in values}
    if bits is None and len(stated) > 1:
        raise InputError(f"a chain has one sample width, but {text!r} gives several; use --bits")
    width: Any = bits if bits is not None else next(iter(stated), default_bits)

    filters = []
    for kind, values in links:
        if any(declared.name == "speckle" for declared in kind.parameters()):
            values.setdefault("speckle", speckle)
        filters.append(kind(bits=width, **values))
    return filters[0] if len(filters) == 1 else Chain(bits=width, filters=tuple(filters))


def _read_link(text: str) -> tuple[type[Filter], dict[str, Any]]:
    name, _, arguments = (part.strip() for part in text.partition(":"))
    if name not in FILTERS and name not in PRESETS:
        raise unknown("filter", name, [*FILTERS, *PRESETS])
    kind, preset = PRESETS[name] if name in PRESETS else (FILTERS[name], {})
    keys = [declared.name for declared in kind.parameters()]

    given: dict[str, Any] = {}
    for argument in arguments.split(",") if arguments else []:
        key, equals, value = (part.strip() for part in argument.partition("="))
        if not equals:
            raise InputError(f"{name}: write key=value, not {argument!r}; keys: {', '.join(keys)}")
        if key not in keys:
            raise unknown(f"{name} key", key, keys)
        if key in given:
            raise InputError(f"{name}: {key} is given twice; keep one")
        given[key] = value
    return kind, preset | given
