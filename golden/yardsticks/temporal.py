"""Averaging the frames of a cine: Loupas (1988), chapter 3."""

from abc import abstractmethod
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ..filters.parameters import Real, Whole, parameter
from ..frames import Array
from ..support.progress import log
from .base import Yardstick


@dataclass(frozen=True, kw_only=True)
class Temporal(Yardstick):
    def filtered(self, picture: Array) -> Array:
        return picture

    @abstractmethod
    def _averaged(self, frames: Iterable[Array]) -> Iterator[Array]: ...

    def reference_frames(self, frames: Iterable[Array]) -> Iterator[Array]:
        count = 0
        for average in self._averaged(frames):
            count += 1
            yield average
        if count == 1:
            log.warning("%s averages frames, so one frame passes unchanged; give a cine", self.name)


@dataclass(frozen=True, kw_only=True)
class Recursive(Temporal):
    """Equation 3.1. The first frame passes unchanged."""

    name = "recursive"
    summary = "recursive averaging of a cine's frames"

    n: float = parameter(0.25, Real(0.001, 1), "the newest frame's weight")

    def _averaged(self, frames: Iterable[Array]) -> Iterator[Array]:
        average = None
        for frame in (each.astype(np.float64) for each in frames):
            average = frame if average is None else average + self.n * (frame - average)
            yield average


@dataclass(frozen=True, kw_only=True)
class Integration(Temporal):
    """Equation 3.7. Each output is the picture that freezing at that frame would give."""

    name = "integration"
    summary = "the mean of a cine's latest frames"

    frames: int = parameter(8, Whole(1, 2048), "how many; fewer at the start")

    def _averaged(self, frames: Iterable[Array]) -> Iterator[Array]:
        latest: deque[Array] = deque()
        total = np.zeros(())
        for frame in frames:
            latest.append(frame)
            total = total + frame - (latest.popleft() if len(latest) > self.frames else 0)
            yield total / len(latest)
