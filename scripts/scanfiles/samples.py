"""Built-in inputs, which need no download."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ...golden.filters.parameters import Choice, Real, Whole
from ...golden.frames import MAX_BITS, IqFormat, SampleFormat
from ...golden.scans.corners import corner_cine
from ...golden.scans.noise import NOISES
from ...golden.scans.phantom import (
    COARSEST_GRAIN,
    FINEST_GRAIN,
    KINDS,
    PHANTOMS,
    PROBED,
    TISSUES,
    make_phantom,
    moving_phantom,
)
from ...golden.scans.probes import PROBES
from ...golden.scans.rf import rf_phantom
from ...golden.scans.sector import sector_scan
from ...golden.support.errors import InputError, unknown
from .formats.dicom import decode_dicom
from .formats.source import PICTURE, Request, Source, cine_source

PREFIX = "sample:"
MOVING, RF, SECTOR = "moving", "rf", "sector"
_PHANTOM_KEYS = {
    "noise": Choice(NOISES),
    "grain": Real(FINEST_GRAIN, COARSEST_GRAIN),
    "layout": Whole(0, 999_999_999),
    "probe": Choice(tuple(PROBES)),
}


def _cardiac(bits: int) -> Source:
    from pydicom import examples

    return decode_dicom(Request(Path(examples.get_path("ybr_color")), ExitStack()))


def _phantom(name: str, bits: int) -> Source:
    return cine_source(make_phantom(bits=bits, **phantom_options(name)).image, bits)


def _sector(bits: int, holds: str = PICTURE) -> Source:
    scan = sector_scan((IqFormat if holds == "iq" else SampleFormat)(bits, holds != PICTURE))
    source = cine_source(scan.pixels, bits if holds == PICTURE else None)
    return replace(source, acquisition=scan.acquisition, lines="columns", holds=holds)


def phantom_options(name: str) -> dict[str, Any]:
    """The arguments of `make_phantom` that KIND or KIND:key=value,key=value stands for."""
    kind, _, pairs = name.partition(":")
    options: dict[str, Any] = {"kind": kind}
    for pair in pairs.split(",") if pairs else ():
        key, _, value = pair.partition("=")
        if key not in _PHANTOM_KEYS:
            raise unknown("phantom key", key, _PHANTOM_KEYS)
        try:
            options[key] = _PHANTOM_KEYS[key].read(value)
        except ValueError:
            raise InputError(f"{key} must be {_PHANTOM_KEYS[key]}, not {value!r}") from None
    return options


def is_phantom(source: str) -> bool:
    return source.startswith(PREFIX) and source.split(":")[1] in PHANTOMS


SAMPLES: dict[str, tuple[Callable[[int], Source], str]] = {
    "cardiac": (_cardiac, "a real echocardiogram that pydicom ships: 30 frames of 320x240"),
    **{kind: (partial(_phantom, kind), f"{text}: 256x256") for kind, text in KINDS.items()},
    **{
        kind: (partial(_phantom, kind), f"{text}; takes :noise=...,grain=...,layout=...")
        for kind, text in TISSUES.items()
    },
    **{
        kind: (partial(_phantom, kind), f"{text}; takes :probe=...,layout=...")
        for kind, text in PROBED.items()
    },
    MOVING: (
        lambda bits: cine_source(moving_phantom(bits=bits).image, bits),
        "the phantom's targets in motion, with fresh speckle in each of 40 frames",
    ),
    RF: (
        lambda bits: cine_source(rf_phantom(bits)),
        "the phantom's targets as signed RF, for detector: 256 lines of 1024 samples",
    ),
    SECTOR: (_sector, "128 lines of a curved probe, for scan-convert; RF, or I and Q, if asked"),
    "corners": (
        lambda bits: cine_source(corner_cine(bits), bits),
        "extreme values and ties, at any depth; cosim adds awkward sizes",
    ),
}


def open_sample(name: str, bits: int | None, echoes: str | None, *, signed: bool) -> Source:
    return replace(_made(name, bits, echoes, signed), is_built_in=True)


def _made(name: str, bits: int | None, echoes: str | None, signed: bool) -> Source:
    if name == SECTOR and echoes:
        return _sector((signed and bits) or MAX_BITS, echoes)
    if name == RF and not (signed and bits):
        bits = MAX_BITS
    if is_phantom(PREFIX + name):
        return _phantom(name, bits or 8)
    if name not in SAMPLES:
        raise unknown("sample", name, SAMPLES)
    return SAMPLES[name][0](bits or 8)
