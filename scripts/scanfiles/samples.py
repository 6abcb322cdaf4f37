"""Built-in inputs, which need no download."""

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from ...golden.scans.corners import corner_cine
from ...golden.scans.phantom import KINDS, make_phantom
from ...golden.support.errors import unknown
from .formats.dicom import decode_dicom
from .formats.source import Request, Source, array_source

PREFIX = "sample:"


def _cardiac(bits: int) -> Source:
    from pydicom import examples

    return decode_dicom(Request(Path(examples.get_path("ybr_color")), ExitStack()))


def _phantom(kind: str, bits: int) -> Source:
    return array_source(make_phantom(bits=bits, kind=kind).image, bits)


SAMPLES: dict[str, tuple[Callable[[int], Source], str]] = {
    "cardiac": (_cardiac, "a real echocardiogram that pydicom ships: 30 frames of 320x240"),
    **{kind: (partial(_phantom, kind), f"{text}: 256x256") for kind, text in KINDS.items()},
    "corners": (
        lambda bits: array_source(corner_cine(bits), bits),
        "extreme values and ties, at any depth; cosim adds awkward sizes",
    ),
}


def open_sample(name: str, bits: int | None) -> Source:
    if name not in SAMPLES:
        raise unknown("sample", name, SAMPLES)
    return SAMPLES[name][0](bits or 8)
