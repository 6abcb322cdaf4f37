"""What an INPUT would look like without its speckle, where that is known."""

import argparse
from collections.abc import Iterable

import numpy as np

from ...golden import Scan, Size, make_phantom
from ...golden.frames import Array, box_slices
from ...rtl.files.outputs import PathLike
from ..scanfiles.samples import PREFIX, is_phantom, phantom_options
from .scans import read_input


def is_drawn(arguments: argparse.Namespace, source: str) -> bool:
    """Whether `source` is a phantom that is read as it was drawn, and so can be drawn again."""
    return is_phantom(source) and not (arguments.rf or arguments.iq or arguments.truth)


def drawn(
    arguments: argparse.Namespace, source: str, bits: int, seeds: Iterable[int]
) -> tuple[Array, Array]:
    """A cine of a phantom with a frame for each seed, and its truth, both cropped as asked."""
    options = phantom_options(source.removeprefix(PREFIX))
    phantoms = [make_phantom(bits=bits, seed=seed, **options) for seed in seeds]
    size = Size.of(phantoms[0].image)
    kept = box_slices("--crop", arguments.crop or (0, 0, *size), size)
    return np.stack([each.image[kept] for each in phantoms]), phantoms[0].truth[kept]


def truth_of(
    arguments: argparse.Namespace, source: str, scan: Scan, outputs: list[PathLike | None]
) -> Array | None:
    """That of --truth, or a phantom's own."""
    if arguments.truth is not None:
        whole = argparse.Namespace(**vars(arguments) | {"frames": None})
        return read_input(whole, arguments.truth, outputs, scan.bits).pixels
    return drawn(arguments, source, scan.bits, [0])[1] if is_drawn(arguments, source) else None
