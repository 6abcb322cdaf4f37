"""The bit-true model of `steered`: it hands each part of the network its neighbours."""

from collections.abc import Mapping

import numpy as np

from ...datapath.graph import Graph
from ...datapath.model import Model
from ...frames import Array
from .layout import NEIGHBOURS, PATCH, POSITIONS, SPACINGS
from .network import CORNERS, IS_DUE, IS_FILTERED, PIXEL, inside_name, named_at

Planes = Mapping[str, Array]

#: The blocks in a band of the frame. More would leave the processor's cache.
_BAND_BLOCKS = 1 << 15


def filtered(picture: Array, models: Mapping[Graph, Model]) -> Array:
    """Depth runs down the `picture`. `models` has the network's parts in order."""
    rows, columns = picture.shape[0] // 2, picture.shape[1] // 2
    if not rows or not columns:
        return picture
    front, *stages, back = models.items()

    padded = np.pad(picture, 1, "edge")
    patch = {
        named_at(PIXEL, (y, x)): padded[1 + y :: 2, 1 + x :: 2][:rows, :columns] for y, x in PATCH
    }
    planes = _in_bands(*front, patch, (rows, columns))
    for part, spacing in zip(stages, SPACINGS, strict=True):
        planes = _in_bands(*part, _neighbourhood(planes, spacing), (rows, columns))

    given = {PIXEL: picture, IS_FILTERED: np.broadcast_to(True, picture.shape)}
    nearest = [_nearest_blocks(side) for side in picture.shape]
    for name, plane in planes.items():
        corners = (plane[down][:, across] for down in nearest[0] for across in nearest[1])
        given |= {f"{name}_{at}": corner for at, corner in zip(CORNERS, corners, strict=True)}
    return _in_bands(*back, given, picture.shape)[PIXEL]


def _neighbourhood(planes: Planes, spacing: tuple[int, int]) -> Planes:
    shape, (down, across) = next(iter(planes.values())).shape, spacing

    def round_each(plane: Array) -> dict[tuple[int, int], Array]:
        padded = np.pad(plane, [(down, down), (across, across)])
        return {
            (y, x): padded[(1 + y) * down :, (1 + x) * across :][: shape[0], : shape[1]]
            for y, x in POSITIONS
        }

    inside = round_each(np.ones(shape, bool))
    given = {inside_name(at): inside[at] for at in NEIGHBOURS} | {IS_DUE: inside[0, 0]}
    for name, plane in planes.items():
        given |= {named_at(name, at): view for at, view in round_each(plane).items()}
    return given


def _nearest_blocks(side: int) -> tuple[Array, Array]:
    """For each pixel along a side: its own block, and the next nearest. An odd one has the last."""
    pixels, last = np.arange(side), side // 2 - 1
    return np.minimum(pixels // 2, last), np.clip(pixels // 2 + pixels % 2 * 2 - 1, 0, last)


def _in_bands(graph: Graph, model: Model, given: Planes, shape: tuple[int, ...]) -> Planes:
    """An output that the weights make constant is a plane too."""
    results = {
        name: np.empty(shape, np.min_scalar_type(node.high)) for name, node in graph.outputs.items()
    }
    height = max(_BAND_BLOCKS // shape[1], 1)
    for top in range(0, shape[0], height):
        band = slice(top, top + height)
        for name, words in model.outputs(
            {name: given[name][band] for name in graph.inputs}
        ).items():
            results[name][band] = words
    return results
