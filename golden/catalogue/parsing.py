"""The FILTER text that selects a filter."""

import re
from typing import Any

from ..filters.base import Filter
from ..filters.chain import chained
from ..filters.parameters import AUTO
from ..filters.stage import FrontEnd
from ..filters.steered import Steered
from ..frames import MAX_BITS
from ..grain import CAROTID
from ..support.errors import InputError, unknown
from .names import FILTERS, PRESETS, YARDSTICKS
from .plugins import check_known


def parse_filter(text: str, *, bits: int | None = None, speckle: float | str = AUTO) -> Filter:
    """Read `name` or `name:key=value,key=value`, or several of them joined by `+`.

    The sample width is `bits` if given, else what the text or a preset says, else 8.
    `speckle` serves the filters whose text gives none. With a number, the settings that `steered`
    leaves out are those for a carotid probe.
    """
    bits = bits if bits is not None else stated_bits(text) or 8
    filters: list[Filter] = []
    for kind, values in _read_links(text):
        if any(declared.name == "speckle" for declared in kind.parameters()):
            values.setdefault("speckle", speckle)
        if kind is Steered and speckle != AUTO:
            values = CAROTID | values
        filters.append(kind(**values | {"bits": bits}))
        bits = filters[-1].output_format.bits
    return chained(filters)


def parse_before_reading(text: str, bits: int | None) -> Filter:
    """For early errors. Until a scan is read, what suits only deep samples is no error."""
    try:
        return parse_filter(text, bits=bits)
    except InputError:
        return parse_filter(text, bits=bits if bits is not None else stated_bits(text) or MAX_BITS)


def stated_bits(text: str) -> int | None:
    """The sample width that FILTER text asks for, by a `bits` key or a preset."""
    links = _read_links(text)
    # What follows a front end works on its pixels, whatever the width of the input.
    links = links[:1] if issubclass(links[0][0], FrontEnd) else links
    widths = {kind(**values).bits for kind, values in links if "bits" in values}
    if len(widths) > 1:
        raise InputError(f"a chain has one sample width, but {text!r} gives several; use --bits")
    return widths.pop() if widths else None


def _read_links(text: str) -> list[tuple[type[Filter], dict[str, Any]]]:
    # A plus sign in an exponent, as in 1e+3, joins nothing.
    return [_read_link(part) for part in re.split(r"(?<![0-9.][eE])\+", text)]


def _read_link(text: str) -> tuple[type[Filter], dict[str, Any]]:
    name, _, arguments = (part.strip() for part in text.partition(":"))
    check_known(name)
    kinds = FILTERS | YARDSTICKS
    kind, preset = PRESETS[name] if name in PRESETS else (kinds[name], {})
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
