"""Each core's bound against its float reference, beside what is measured."""

from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter
from typing import Any

import numpy as np

from ...golden import FILTERS, Bound, Filter, parse_filter
from ...golden.accuracy import outliers_of
from ...golden.apply import turned
from ...golden.frames import Array
from ...golden.metrics import percent
from ...golden.support.errors import InputError
from ..jobs import completed, local_executor
from ..scanfiles import read_scan
from .tables import table

CORES = (*FILTERS, "exchange:size=small")
#: The width of a sample, and how many of its bottom bits the data fills.
DEPTHS = ((4, 4), (8, 8), (12, 12), (16, 16), (12, 8), (16, 10), (16, 8))


def at_depth(scan: Array, bits: int) -> Array:
    """An 8-bit scan at another depth. New low bits are noise, since zeros would hide errors."""
    if bits <= 8:
        return scan >> (8 - bits)
    noise = np.random.default_rng(0).integers(1 << (bits - 8), size=scan.shape, dtype=np.uint16)
    return (scan.astype(np.uint16) << (bits - 8)) | (noise * (scan > 0))


def scans_for(filter: Filter, data_bits: int) -> Iterator[Array]:
    """Cines in stream order: a real one if the project has one that suits, and simulated ones."""
    if filter.front_end:
        pictures = [read_scan("sample:rf", bits=data_bits, signed=True).frames]
    elif filter.remembers_frames:
        real = at_depth(read_scan("sample:cardiac").frames, data_bits)
        pictures = [real, read_scan("sample:moving", bits=data_bits).frames]
    else:
        pictures = [at_depth(read_scan("sample:cardiac", frames=slice(0, 1)).frames, data_bits)]
        pictures += [
            read_scan(f"sample:{n}", bits=data_bits).frames for n in ("phantom", "envelope")
        ]
    for each in pictures:
        yield turned(each, filter.scanlines).astype(filter.input_format.dtype)


def worst_case(text: str, bits: int, data_bits: int) -> dict[str, Any] | None:
    try:
        filter = parse_filter(text, bits=bits)
    except InputError:
        return None  # It does not take samples so narrow.
    found = []
    for frames in scans_for(filter, data_bits):
        tuned = filter.calibrated(frames)
        bound = tuned.float_bound()
        assert bound is not None
        found.append(outliers_of(tuned, bound, list(frames), list(tuned.fixed_frames(frames))))
    bound = found[0].bound
    return {
        "bits": bits,
        "data_bits": data_bits,
        "levels": bound.levels,
        "further": _further(bound),
        "reason": bound.reason,
        "largest_error": max(each.largest_error for each in found),
        "share": max(each.share for each in found),
        "passed": not any(each.go_too_far or each.are_too_many for each in found),
    }


def _further(bound: Bound) -> str:
    share = percent(bound.share) if bound.share else "none"
    return share + " (ties)" * bool(bound.near_ties) + f" (to {bound.most})" * bool(bound.most)


def measure(cores: tuple[str, ...] = CORES) -> list[dict[str, Any]]:
    jobs = {(text, depth): (text, *depth) for text in cores for depth in DEPTHS}
    with local_executor() as executor:
        done = {key: result() for key, result in completed(executor, worst_case, jobs, "accuracy")}
    return [{"filter": text, "depths": [done[text, depth] for depth in DEPTHS]} for text in cores]


def markdown(rows: list[dict[str, Any]]) -> str:
    """Cores that have the same bound share a row, which gives the worst of them."""
    groups: dict[tuple[str, ...], list[dict[str, Any]]] = {}
    for row in rows:
        known = sorted(filter(None, row["depths"]), key=itemgetter("bits"))
        bound = (_by_width(known, "levels"), _by_width(known, "further"), known[-1]["reason"])
        groups.setdefault(bound, []).append(row)

    def cells(bound: tuple[str, ...], cores: list[dict[str, Any]]) -> list[str]:
        found = [each for row in cores for each in row["depths"] if each]
        at_8_bits = [each for each in found if each["bits"] == 8]
        share = round(max(each["share"] for each in found), 5)
        failed = not all(each["passed"] for each in found)
        return [
            ", ".join(f"`{row['filter']}`" for row in cores),
            *bound,
            *(f"{max(each['largest_error'] for each in some):,}" for some in (at_8_bits, found)),
            (percent(share) if share else "0") + " FAIL" * failed,
        ]

    head = ("core", "levels", "further off", "why")
    measured = ("largest error at 8 bits", "at any depth", "largest share further off")
    return table((*head, *measured), (cells(*group) for group in groups.items()))


def _by_width(found: list[dict[str, Any]], key: str) -> str:
    """The narrowest width's value, and then each change."""
    (first, _), *changes = groupby(found, itemgetter(key))
    first_at = {each[key]: each["bits"] for each in reversed(found)}
    return "; ".join([str(first), *(f"{value} at {first_at[value]} bits" for value, _ in changes)])
