"""Averaging the frames of a cine: Loupas (1988), chapter 3."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ..filters.parameters import Whole, parameter
from ..frames import Array
from .base import Yardstick


@dataclass(frozen=True, kw_only=True)
class Integration(Yardstick):
    """Equation 3.7. Each output is the picture that freezing at that frame would give."""

    name = "integration"
    summary = "the mean of a cine's latest frames"
    remembers_frames = True

    frames: int = parameter(8, Whole(1, 2048), "how many; fewer at the start")

    def filtered(self, picture: Array) -> Array:
        return picture

    def reference_frames(self, frames: Iterable[Array]) -> Iterator[Array]:
        return self.warning_of_one_frame(self._averaged(frames))

    def _averaged(self, frames: Iterable[Array]) -> Iterator[Array]:
        latest: deque[Array] = deque()
        total = np.zeros(())
        for frame in frames:
            latest.append(frame)
            total = total + frame - (latest.popleft() if len(latest) > self.frames else 0)
            yield total / len(latest)
