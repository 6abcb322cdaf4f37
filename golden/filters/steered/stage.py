"""The parameters of `steered`, and its registers."""

from collections.abc import Callable, Container
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, Self

import numpy as np

from ...datapath.graph import Graph
from ...datapath.model import Model
from ...frames import Array
from ...grain import PROBE_KEYS
from ..base import Filter
from ..bounds import Bound, eight_bit_level
from ..datapath_stage import settings_of, signed_words
from ..declarations import Setting
from ..parameters import AUTO, DEVIATION, GRAIN, Choice, Real, grid, parameter
from ..stage import Stage
from . import model, reference
from .network import Network, network_of
from .weights import Weights, WeightsFile, shipped_weights

DOWN, ACROSS = "down", "across"


def _probe_parameter(domain: Real, doc: str) -> Any:
    return parameter(AUTO, domain, doc, run_time=True)


@dataclass(frozen=True, kw_only=True)
class Steered(Stage):
    """Diffusion between 2x2 blocks, in which a learnt network says how much flows from where.

    Its parameters are keyword arguments, which `unspeckle list steered` describes.
    """

    name = "steered"
    summary = "learnt diffusion for log-compressed pictures, which keeps thin lines and points"
    tuning_grid = grid(strength=(0.9, 1))

    deviation: float | str = _probe_parameter(DEVIATION, "the speckle's deviation, in 8-bit levels")
    axial: float | str = _probe_parameter(GRAIN, "its grain along the beam, in pixels")  # type: ignore[assignment, misc]
    lateral: float | str = _probe_parameter(GRAIN, "its grain across the beam, in pixels")
    strength: float = parameter(
        0.75, Real(0, 1), "0 gives the input, and 1 leaves no texture", run_time=True
    )
    depth: str | None = parameter(
        None,
        Choice((DOWN, ACROSS)),
        "down a picture, or across scan lines that are rows; else as the stream implies",
    )
    weights: Weights | None = parameter(None, WeightsFile(), "else those that are shipped")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.weights and self.weights == shipped_weights():
            object.__setattr__(self, "weights", None)

    def __getstate__(self) -> dict[str, Any]:
        """Its graphs are too deep to pickle."""
        return {each.name: getattr(self, each.name) for each in self.parameters()}

    def spelled(self, *, in_full: bool = False, also: Container[str] = ()) -> str:
        """In full it holds the weights themselves, so that it outlives their file."""
        if not in_full:
            return super().spelled(also=also)
        text = Stage.spelled(self.replace(weights=None), in_full=True, also=also)
        return f"{text},weights={self._built_in('weights').inline()}"

    def _built_in(self, name: str) -> Any:
        if name == "weights":
            return self.weights or shipped_weights()
        return self.depth or DOWN if name == "depth" else super()._built_in(name)

    @property
    def _is_across(self) -> bool:
        """Whether depth runs along the stream's lines."""
        return self.depth == ACROSS

    def _on_scan_lines(self) -> Self:
        return self if self.depth else self.replace(depth=ACROSS)

    def _as_exported(self, exported: Self) -> Self:
        return self.replace(
            depth=self.depth or exported.depth, weights=self.weights or exported.weights
        )

    def _upright(self, frame: Array) -> Array:
        """With depth running down it; and back again."""
        return frame.T if self._is_across else frame

    @property
    def _unmeasured(self) -> list[str]:
        return [key for key in PROBE_KEYS if getattr(self, key) == AUTO]

    def _map_speckle(self, change: Callable[[Any, str], Any]) -> Self:
        return self.replace(**{key: change(getattr(self, key), key) for key in PROBE_KEYS})

    def reference_frame(self, frame: Array) -> Array:
        level, probe = 2.0 ** (self.bits - 8), [getattr(self, key) for key in PROBE_KEYS]
        picture = self._upright(frame) / level
        result = reference.filtered(picture, self._built_in("weights"), probe, self.strength)
        return self._upright(np.clip(result * level, 0, (1 << self.bits) - 1))

    def float_bound(self) -> Bound | None:
        level = eight_bit_level(self.bits)
        reason = "features and gates are rounded to whole steps, and each stage steers by the last"
        return Bound(3 * level, 0.01, reason, most=24 * level)

    @property
    def network(self) -> Network:
        """Its datapaths."""
        return _network(self._built_in("weights"), self.bits)

    @property
    def _datapaths(self) -> tuple[Graph, ...]:
        return self.network.parts

    def settings(self) -> tuple[Setting, ...]:
        return self._settings

    @cached_property
    def _settings(self) -> tuple[Setting, ...]:
        *biased, back = self.network.parts
        return tuple(each for part in (back, *biased) for each in settings_of(self, part))

    @cached_property
    def _models(self) -> dict[Graph, Model]:
        return {part: Model(part, signed_words(self, part)) for part in self.network.parts}

    def fixed_frame(self, frame: Array) -> Array:
        result = model.filtered(self._upright(frame), self._models)
        return np.ascontiguousarray(self._upright(result), self.output_format.dtype)


@lru_cache(maxsize=8)
def _network(weights: Weights, bits: int) -> Network:
    return network_of(Steered(bits=bits), weights)


def weights_files(filter: Filter) -> list[str]:
    """Those that it was read from."""
    own = (link.weights for link in filter.links if isinstance(link, Steered))
    return [each.source for each in own if each and each.source]
