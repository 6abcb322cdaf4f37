"""The bit-true model, which hands the two circuits their inputs as the core does."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...datapath.graph import Graph
from ...datapath.model import Model
from ...frames import Array, Size
from .circuits import BANKS
from .geometry import STEP_FRAC

_PIXELS_AT_A_TIME = 1 << 15


def located(
    locator: Graph, words: Mapping[str, int], picture: Size, frame: Size
) -> dict[str, Array]:
    """The locator's outputs for each pixel, given the registers' `words`."""
    row, column = np.ogrid[: picture.height, : picture.width]
    sizes = {"samples": frame.width, "last_sample": frame.width - 1, "last_line": frame.height - 1}
    given: dict[str, Any] = {**words, **sizes, "row": row, "column": column}
    inputs = {node.detail: node for node in locator.nodes if node.operation == "input"}
    for name, steps in (("across", column), ("down", row)):
        total = words[f"{name}_start"] + steps * words[f"{name}_step"]
        given[name] = total >> (STEP_FRAC - inputs[name].fraction)
    # Each wraps into its own range, as wires do.
    wrapped = {name: (given[name] - e.low) % (1 << e.bits) + e.low for name, e in inputs.items()}
    return _outputs(locator, wrapped, picture)


def blended(blender: Graph, frame: Array, places: Mapping[str, Array]) -> Array:
    """A neighbour that lies beyond the frame has no weight, so any sample will do for it."""
    given = {name: places[name] for name in ("sample_weight", "line_weight", "is_inside")}
    for bank, parities in BANKS.items():
        lines, samples = (
            (2 * places[f"{kind}_{axis}"].astype(np.intp) + parity).clip(max=count - 1)
            for kind, axis, parity, count in zip(
                bank.split("_"), ("line", "sample"), parities, frame.shape, strict=True
            )
        )
        given[bank] = frame[lines, samples]
    return _outputs(blender, given, Size.of(places["is_inside"]))["pixel"]


def _outputs(circuit: Graph, inputs: Mapping[str, Array | int], size: Size) -> dict[str, Array]:
    """A few rows at a time, which stay in the processor's cache."""
    model, count = Model(circuit, {}), max(_PIXELS_AT_A_TIME // size.width, 1)
    whole = {name: np.broadcast_to(each, size[::-1]) for name, each in inputs.items()}
    strips = [
        model.outputs({name: each[top : top + count] for name, each in whole.items()})
        for top in range(0, size.height, count)
    ]
    return {name: np.vstack([each[name] for each in strips]) for name in circuit.outputs}
