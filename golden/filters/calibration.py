"""How a filter's `speckle`, and its front end, are fitted to the scans in hand."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Self

import numpy as np

from ..frames import Array
from ..grain import CAROTID, PROBE_KEYS, probe_settings, report_grain
from ..speckle import POWERS, SQRT, estimate_speckle, spaced_frames
from .parameters import AUTO, DEVIATION, SPECKLE
from .structure import Structure


class Calibration(Structure):
    """The part of a `Filter` that measures each "auto", and rescales what was measured."""

    @property
    def noise_model(self) -> str:
        """What its own `speckle` measures: a key of `speckle.POWERS`."""
        return getattr(self, "model", SQRT)

    @property
    def _unmeasured(self) -> list[str]:
        """What it has left to "auto", apart from a chain's links: noise models, or `PROBE_KEYS`."""
        return [self.noise_model] if getattr(self, "speckle", None) == AUTO else []

    @property
    def needs_speckle(self) -> bool:
        """Whether it has a `speckle=auto` that is yet to be measured, or such a grain."""
        return any(link._unmeasured for link in self.links)

    def measure_speckle(self, frames: Array | Iterable[Array]) -> dict[str, float]:
        """The value on `frames` under each noise model for which it has `speckle=auto`.

        For `steered` there are also its "deviation", "axial" and "lateral".
        """
        frames = frames if isinstance(frames, np.ndarray) else list(frames)
        if self.front_end and self.needs_speckle:
            frames = list(self.front_end.fixed_frames(spaced_frames(frames)))
        found: dict[str, float] = {}
        for link in self.links:
            for key in (each for each in link._unmeasured if each not in found):
                if key in PROBE_KEYS:
                    upright = [e.T if link._is_across else e for e in spaced_frames(frames)]
                    found |= probe_settings(upright, self.picture_format.bits)
                else:
                    found[key] = estimate_speckle(frames, key)
        if found and found.keys().isdisjoint(PROBE_KEYS):
            report_grain(spaced_frames(frames), self.picture_format.bits, is_across=self._is_across)
        return found

    def with_speckle(self, speckle: float | Mapping[str, float]) -> Self:
        """This filter with `speckle` wherever it was auto: one number, or one per noise model.

        With one number, `steered` gets the settings for a carotid probe.
        """
        by_key = (
            speckle if isinstance(speckle, Mapping) else dict.fromkeys(POWERS, speckle) | CAROTID
        )
        return self._map_speckle(lambda own, key: by_key.get(key, AUTO) if own == AUTO else own)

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
        return self._map_speckle(
            lambda own, key: (
                _scaled(own, factor) if key in POWERS else _scaled_probe(own, key, factor)
            )
        )

    def at_depth(self, bits: int) -> Self:
        """This filter for the same scans, with their samples shifted to `bits`."""
        if self.front_end:
            return self.replace(bits=bits)
        scale = 2.0 ** (bits - self.bits)
        return self._with_shifted_samples(bits)._map_speckle(
            lambda own, key: _scaled(own, scale ** (2 - POWERS[key])) if key in POWERS else own
        )

    def _with_shifted_samples(self, bits: int) -> Self:
        return self.replace(bits=bits)

    def _map_speckle(self, change: Callable[[Any, str], Any]) -> Self:
        if not hasattr(self, "speckle"):
            return self
        return self.replace(speckle=change(self.speckle, self.noise_model))


def _scaled(speckle: Any, factor: float) -> Any:
    return speckle if speckle == AUTO else min(max(speckle * factor, SPECKLE.low), SPECKLE.high)


def _scaled_probe(setting: Any, key: str, factor: float) -> Any:
    """Speckle is a variance, so the deviation goes with its root. The grain stays."""
    if setting == AUTO or key != "deviation":
        return setting
    return min(max(setting * factor**0.5, DEVIATION.low), DEVIATION.high)
