"""Filters that go by the order of a window's samples: Loizou and Pattichis (2015), 4.2 and 4.7."""

from dataclasses import dataclass

import numpy as np

from ..arithmetic.band import rounded_mean, whole_window
from ..arithmetic.positions import offsets
from ..datapath.settings import Settings
from ..datapath.values import Fixed
from ..datapath.window import FixedWindow
from ..frames import Array, Size
from ..support.errors import InputError
from .bounds import AVERAGES, SELECTS, Bound
from .datapath_stage import DatapathStage
from .iterated import IteratedStage, iterations_parameter
from .parameters import Whole, Window, parameter
from .ranking import window_samples


@dataclass(frozen=True, kw_only=True)
class Lecasort(IteratedStage):
    """The mean of the centre and the samples nearest its level. Of equals, the earlier counts."""

    name = "lecasort"
    summary = "mean of the k samples nearest the centre's level"

    window: Size = parameter(3, Window(3, 5), "window size")
    k: int = parameter(6, Whole(2, 25), "samples that are averaged, with the centre")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.k > self.window.area:
            raise InputError(
                f"lecasort: k={self.k} is more than window={self.window} has; lower it"
            )

    def reference_strip(self, strip: Array) -> Array:
        samples = window_samples(strip, self.window)
        distances = np.abs(samples - samples[..., self.window.area // 2, np.newaxis])
        nearest = np.argsort(distances, kind="stable")[..., : self.k]
        return np.take_along_axis(samples, nearest, -1).mean(-1)

    def float_bound(self) -> Bound | None:
        return AVERAGES

    def fixed_strip(self, strip: Array) -> Array:
        others = whole_window(strip, self.window)
        centre = others.pop(len(others) // 2)
        distances, total = [np.abs(each - centre) for each in others], centre.copy()
        for index, (sample, own) in enumerate(zip(others, distances, strict=True)):
            nearer = sum(each <= own for each in distances[:index])
            nearer += sum(each < own for each in distances[index + 1 :])
            total += sample * (nearer < self.k - 1)
        return rounded_mean(total, self.k)


@dataclass(frozen=True, kw_only=True)
class Ls(IteratedStage, DatapathStage):
    """The midrange: equation 4.1."""

    name = "ls"
    summary = "half way between the window's least and greatest samples"

    iterations: int = iterations_parameter(3)

    def reference_strip(self, strip: Array) -> Array:
        samples = window_samples(strip, self.window)
        return (samples.max(-1) + samples.min(-1)) / 2

    def float_bound(self) -> Bound | None:
        return AVERAGES

    def datapath(self, window: FixedWindow, settings: Settings) -> Fixed:
        least, greatest = window.min(), window.max()
        return ((least + greatest) >> 1).round(0)


@dataclass(frozen=True, kw_only=True)
class Kuwahara(IteratedStage):
    """The median of the line through the centre whose range is least. Of equals, the first."""

    name = "kuwahara"
    summary = "median of the most uniform of four lines through the centre"

    window: Size = parameter(5, Window(3, 7), "the length of a line")
    iterations: int = iterations_parameter(2)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.window.width != self.window.height:
            raise InputError(f"kuwahara: its diagonals need a square window, not {self.window}")

    def reference_strip(self, strip: Array) -> Array:
        samples = window_samples(strip, self.window)
        y, x = np.indices(self.window).reshape(2, -1) - self.window.width // 2
        lines = np.stack([samples[..., on] for on in (y == 0, x == 0, x == y, x == -y)])
        return np.choose(np.ptp(lines, axis=-1).argmin(0), np.median(lines, axis=-1))

    def float_bound(self) -> Bound | None:
        return SELECTS

    @property
    def lines(self) -> list[list[int]]:
        """The places of each line's samples in the window."""
        positions, reach = offsets(self.window), self.window.width // 2
        return [
            [positions.index((step * x, step * y)) for step in range(-reach, reach + 1)]
            for x, y in ((1, 0), (0, 1), (1, 1), (1, -1))
        ]

    def fixed_strip(self, strip: Array) -> Array:
        samples = whole_window(strip, self.window)
        ordered = np.sort([[samples[place] for place in line] for line in self.lines], axis=1)
        return np.choose(
            (ordered[:, -1] - ordered[:, 0]).argmin(0), ordered[:, len(ordered[0]) // 2]
        )
