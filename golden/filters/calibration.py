"""How a filter's `speckle`, and its front end, are fitted to the scans in hand."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Self

import numpy as np

from ..frames import Array
from ..speckle import POWERS, SQRT, estimate_speckle, spaced_frames
from .parameters import AUTO, SPECKLE
from .structure import Structure


class Calibration(Structure):
    """The part of a `Filter` that measures each "auto", and rescales what was measured."""

    @property
    def noise_model(self) -> str:
        """What its own `speckle` measures: a key of `speckle.POWERS`."""
        return getattr(self, "model", SQRT)

    @property
    def _unmeasured_models(self) -> list[str]:
        waiting = (link for link in self.links if getattr(link, "speckle", None) == AUTO)
        return list(dict.fromkeys(link.noise_model for link in waiting))

    @property
    def needs_speckle(self) -> bool:
        """Whether it has a `speckle=auto` that is yet to be measured."""
        return bool(self._unmeasured_models)

    def measure_speckle(self, frames: Array | Iterable[Array]) -> dict[str, float]:
        """The value on `frames` under each noise model for which it has `speckle=auto`."""
        frames = frames if isinstance(frames, np.ndarray) else list(frames)
        if self.front_end and self.needs_speckle:
            frames = list(self.front_end.fixed_frames(spaced_frames(frames)))
        return {model: estimate_speckle(frames, model) for model in self._unmeasured_models}

    def with_speckle(self, speckle: float | Mapping[str, float]) -> Self:
        """This filter with `speckle` wherever it was auto: one number, or one per noise model."""
        by_model = speckle if isinstance(speckle, Mapping) else dict.fromkeys(POWERS, speckle)
        return self._map_speckle(
            lambda own, model: by_model.get(model, AUTO) if own == AUTO else own
        )

    def calibrated(self, frames: Array | Iterable[Array]) -> Self:
        """This filter with each "auto" measured on `frames`: one value for all of them.

        A front end needs them in stream order.
        """
        frames = frames if isinstance(frames, np.ndarray) else list(frames)
        tuned = self.tuned_to(spaced_frames(frames)) if self.front_end else self
        return tuned.with_speckle(tuned.measure_speckle(frames)) if self.needs_speckle else tuned

    def tuned_to(self, frames: Iterable[Array]) -> Self:
        """This filter with its front end, if it has one, tuned to frames in stream order."""
        return self

    def scale_speckle(self, factor: float) -> Self:
        """This filter with each speckle that is a number multiplied, within its legal range."""
        return self._map_speckle(lambda own, _: _scaled(own, factor))

    def at_depth(self, bits: int) -> Self:
        """This filter for the same scans, with their samples shifted to `bits`."""
        if self.front_end:
            return self.replace(bits=bits)
        scale = 2.0 ** (bits - self.bits)
        return self._with_shifted_samples(bits)._map_speckle(
            lambda own, model: _scaled(own, scale ** (2 - POWERS[model]))
        )

    def _with_shifted_samples(self, bits: int) -> Self:
        return self.replace(bits=bits)

    def _map_speckle(self, change: Callable[[Any, str], Any]) -> Self:
        if not hasattr(self, "speckle"):
            return self
        return self.replace(speckle=change(self.speckle, self.noise_model))


def _scaled(speckle: Any, factor: float) -> Any:
    return speckle if speckle == AUTO else min(max(speckle * factor, SPECKLE.low), SPECKLE.high)
