"""What an INPUT would look like without its speckle, where that is known."""

import argparse
from collections.abc import Iterable

import numpy as np

from ...golden import Filter, Size, make_phantom
from ...golden.frames import Array, box_slices
from ...golden.scans.phantom import moving_phantom
from ...rtl.files.outputs import PathLike, check_outputs
from ..scanfiles import read_scan
from ..scanfiles.samples import MOVING, PREFIX, is_phantom, phantom_options
from .scans import read_input


def is_drawn(arguments: argparse.Namespace, source: str) -> bool:
    """Whether `source` is a phantom that is read as it was drawn, and so can be drawn again."""
    known = is_phantom(source) or source == PREFIX + MOVING
    return known and not (arguments.rf or arguments.iq or arguments.truth)


def drawn(
    arguments: argparse.Namespace, source: str, bits: int, seeds: Iterable[int]
) -> tuple[Array, Array]:
    """A cine of a phantom with the frames of each seed, and its truth, both cut as asked."""
    picked: tuple[slice, ...]
    if source == PREFIX + MOVING:
        phantoms = [moving_phantom(bits=bits, seed=seed) for seed in seeds]
        picked = (arguments.frames or slice(None),)
    else:
        options = phantom_options(source.removeprefix(PREFIX))
        phantoms, picked = [make_phantom(bits=bits, seed=seed, **options) for seed in seeds], ()
    size = Size.of(phantoms[0].image)
    kept = (*picked, *box_slices("--crop", arguments.crop or (0, 0, *size), size))
    truth = phantoms[0].truth[kept]
    return np.stack([each.image[kept] for each in phantoms]).reshape(-1, *truth.shape[-2:]), truth


def truth_of(
    arguments: argparse.Namespace, source: str, filter: Filter, outputs: list[PathLike | None]
) -> Array | None:
    """That of --truth, or a phantom's own. For RF, it is a picture as the filter makes them."""
    if arguments.truth is None:
        known = is_drawn(arguments, source) and not filter.front_end
        return drawn(arguments, source, filter.bits, [0])[1] if known else None
    if filter.front_end:
        check_outputs(outputs, [arguments.truth])
        return read_scan(arguments.truth, bits=filter.picture_format.bits).pixels
    whole = argparse.Namespace(**vars(arguments) | {"frames": None})
    truth = read_input(whole, arguments.truth, outputs, filter.bits).pixels
    return truth[arguments.frames] if truth.ndim == 3 and arguments.frames else truth
