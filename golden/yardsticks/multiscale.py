"""Wavelet filters: Finn (2010), section 2.4.2, and Achim's as Huang and others (2003) give it."""

from dataclasses import dataclass

import numpy as np

from ..filters.parameters import FLAG, Real, Whole, grid, parameter
from ..frames import Array, Size
from ..support.progress import counted
from .base import TINY, Yardstick
from .dyadic import Dyadic, ForEnvelopes, levels_parameter
from .operators import MEDIAN_SIZE, box_mean
from .stable import StableModel

_SHARES, _FACTORS = Real(0, 1), Real(0, 100)
_NEIGHBOURHOOD = Size(5, 5)


@dataclass(frozen=True, kw_only=True)
class Zong(ForEnvelopes):
    """Equations 2.37 to 2.39."""

    name = "zong"
    summary = "soft thresholds at fine scales, and hard ones with enhancement at coarse scales"
    tuning_grid = grid(t_max=(1.5, 2, 3), t1=(0, 0.1, 0.2))

    t_max: float = parameter(2.0, _FACTORS, "the finest scale's threshold, in standard deviations")
    t_min: float = parameter(1.0, _FACTORS, "the least threshold, likewise")
    alpha: float = parameter(0.5, _FACTORS, "how much less the second scale's is")
    t1: float = parameter(
        0.2, _SHARES, "coarse details below this share of the largest are dropped"
    )
    t2: float = parameter(0.25, _SHARES, "they are enhanced from this share")
    t3: float = parameter(0.5, _SHARES, "and up to this")
    b: float = parameter(0.5, _SHARES, "the middle of the enhancing curve")
    c: float = parameter(4.0, Real(0.01, 100), "its steepness")

    def filtered(self, picture: Array) -> Array:
        return self.in_logarithm(picture, self._shrunk)

    def _shrunk(self, picture: Array) -> Array:
        scales = Dyadic(picture, 4)
        for level, bands in enumerate(scales.details):
            for band in bands:
                if level < 2:
                    factor = max(self.t_max - self.alpha * level, self.t_min)
                    limit = factor * band[scales.tissue].std()
                    band -= band.clip(-limit, limit)
                else:
                    largest = abs(band[scales.tissue]).max() + TINY
                    band[...] = self.enhanced(band / largest) * largest
        return scales.rebuilt()

    def enhanced(self, v: Array) -> Array:
        """Equation 2.38."""

        def curve(u: Array | float) -> Array:
            return (np.tanh(self.c * (u - self.b) / 2) + np.tanh(self.c * (u + self.b) / 2)) / 2

        size, span = abs(v), max(self.t3 - self.t2, TINY)
        raised = self.t2 + span * curve((size - self.t2) / span) / curve(1)
        is_raised = (self.t2 <= size) & (size <= self.t3)
        return np.sign(v) * np.select([size < self.t1, is_raised], [0, raised], size)


@dataclass(frozen=True, kw_only=True)
class Glm(Yardstick):
    """Equations 2.40 to 2.43."""

    name = "glm"
    summary = "wavelet shrinkage by the likelihood that a detail persists across scales"
    tuning_grid = grid(alpha=(1.5, 2, 3), levels=(3, 4))

    levels: int = levels_parameter(3)
    alpha: float = parameter(2.0, _FACTORS, "a detail is signal from so many deviations")

    def filtered(self, picture: Array) -> Array:
        scales = Dyadic(picture, self.levels + 1)
        for level in counted(self.name, range(self.levels)[::-1]):
            for band, coarser in zip(*scales.details[level : level + 2], strict=True):
                size, tissue = abs(band), scales.tissue
                noise = np.median(size[tissue]) / MEDIAN_SIZE
                is_signal = (size * abs(coarser) > (self.alpha * noise) ** 2 + TINY)[tissue]
                activity = box_mean(band * coarser, _NEIGHBOURHOOD)
                odds = is_signal.mean() / (1 - is_signal.mean() + TINY)
                for evidence in (size, activity):
                    odds = odds * _likelihood_ratio(evidence, tissue, is_signal)
                band *= odds / (1 + odds)
        return scales.rebuilt()


def _likelihood_ratio(values: Array, tissue: Array, is_signal: Array) -> Array:
    """From two histograms, whose bins hold equal shares of the values, and finer at the top."""
    shares = 1 - np.geomspace(1, 1e-3, 33)
    edges = np.quantile(values[tissue], shares)
    bins = np.searchsorted(edges[1:], values[tissue])
    of_signal, of_noise = (
        (np.bincount(bins[chosen], minlength=len(edges)) + 0.01) / (chosen.sum() + 1)
        for chosen in (is_signal, ~is_signal)
    )
    return (of_signal / of_noise)[np.searchsorted(edges[1:], values)]


@dataclass(frozen=True, kw_only=True)
class Nmwd(Yardstick):
    """Equations 2.44 to 2.51."""

    name = "nmwd"
    summary = "nonlinear diffusion of wavelet details, with thresholds from their own histograms"
    tuning_grid = grid(iterations=(2, 8), threshold=(2, 3), relative=(False, True))

    levels: int = levels_parameter(4)
    iterations: int = parameter(8, Whole(1, 100), "passes")
    threshold: float = parameter(3.0, Real(0.01, 100), "scales each level's threshold")
    k: float = parameter(1.0, _FACTORS, "scales the limit of a homogeneous pixel")
    relative: bool = parameter(
        False, FLAG, "divide details by the local mean, as suits an envelope: equation 2.45"
    )

    def filtered(self, picture: Array) -> Array:
        homogeneous = None
        for _ in counted(self.name, range(self.iterations)):
            scales = Dyadic(picture, self.levels)
            moduli = np.hypot(*scales.details.swapaxes(0, 1))
            if self.relative:
                moduli /= np.maximum(box_mean(scales.picture, _NEIGHBOURHOOD), 1)
            homogeneous = homogeneous or self._homogeneous(moduli, scales.tissue)
            for level, (modulus, even) in enumerate(zip(moduli, homogeneous, strict=True)):
                usual = modulus[even].mean() / np.sqrt(2) ** (level + 1 if level else 0)
                steepness = (modulus / (self.threshold * usual + TINY)) ** 2
                scales.details[level] *= np.exp(-3.315 / (steepness * steepness + TINY))
            picture = scales.rebuilt()
        return picture

    def _homogeneous(self, moduli: Array, tissue: Array) -> list[Array]:
        """For each level, where its modulus times the next one's is too small for an edge."""
        limits = [rayleigh_boundary(modulus[tissue]) for modulus in moduli]
        found = [moduli[-1] <= self.k * limits[-1]]
        for level in reversed(range(self.levels - 1)):
            product = ~found[0] * moduli[level + 1] * moduli[level]
            found.insert(0, product <= self.k**2 * limits[level] * limits[level + 1])
        return [each & tissue if (each & tissue).any() else tissue for each in found]


def rayleigh_boundary(sizes: Array) -> float:
    """Where the wider part of a mixture of two Rayleigh distributions becomes the likelier."""
    squares = sizes[:: len(sizes) // 20_000 + 1] ** 2 + TINY**2
    powers, shares = squares.mean() * np.array([[0.5], [3.0]]), np.array([[0.8], [0.2]])
    for _ in range(200):
        log_odds = np.diff(np.log(shares / powers) - squares / powers, axis=0)[0]
        of_edges = (1 + np.tanh(log_odds / 2)) / 2
        belongs = np.stack([1 - of_edges, of_edges]) + TINY
        shares = belongs.mean(1, keepdims=True)
        powers = (belongs * squares).mean(1, keepdims=True) / shares
    (noise, edge), (of_noise, of_edge) = powers[:, 0], shares[:, 0]
    crossing = np.log(of_noise * edge / (of_edge * noise)) / max(1 / noise - 1 / edge, TINY)
    return float(np.sqrt(max(crossing, noise)))


@dataclass(frozen=True, kw_only=True)
class BayesWavelet(ForEnvelopes):
    """Huang's equations 15 to 18."""

    name = "bayes-wavelet"
    summary = "each wavelet detail's posterior mean, for an alpha-stable signal in Gaussian noise"
    tuning_grid = grid(floor=(1.3, 1.45, 1.7), levels=(3, 4))

    levels: int = levels_parameter(3)
    floor: float = parameter(1.45, Real(0.1, 5), "the noise's least deviation, in median details")

    def filtered(self, picture: Array) -> Array:
        return self.in_logarithm(picture, self._shrunk)

    def _shrunk(self, picture: Array) -> Array:
        scales = Dyadic(picture, self.levels)
        for band in scales.details.reshape(-1, *scales.tissue.shape):
            band[...] = StableModel.fitted_to(band[scales.tissue], self.floor).shrunk(band)
        return scales.rebuilt()
