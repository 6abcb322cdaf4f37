"""Built-in inputs, which need no download."""

from collections.abc import Callable
from pathlib import Path

from ..support.errors import unknown
from .corners import corner_cine
from .decoders import Decoded, decode_dicom
from .phantom import make_phantom

PREFIX = "sample:"


def _cardiac(bits: int | None) -> Decoded:
    from pydicom import examples

    return decode_dicom(Path(examples.get_path("ybr_color")))


def _phantom(bits: int | None) -> Decoded:
    return make_phantom(bits=bits or 8).image, bits


def _corners(bits: int | None) -> Decoded:
    return corner_cine(bits or 8), bits


SAMPLES: dict[str, tuple[Callable[[int | None], Decoded], str]] = {
    "cardiac": (_cardiac, "a real echocardiogram that pydicom ships: 30 frames of 320x240"),
    "phantom": (_phantom, "cysts and lesions in correlated speckle: 256x256, at any depth"),
    "corners": (_corners, "extreme values and ties, at any depth; cosim adds awkward sizes"),
}


def load_sample(name: str, bits: int | None) -> Decoded:
    if name not in SAMPLES:
        raise unknown("sample", name, SAMPLES)
    return SAMPLES[name][0](bits)
