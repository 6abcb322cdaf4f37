"""Scoring pictures of one scene. Every region and threshold is fixed before any filter runs."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..frames import Array, Box, Size, box_slices
from ..grain import Speckle, estimate_grain
from ..metrics import ssim
from ..speckle import tissue_windows
from ..support.errors import InputError
from .lines import ThinLines
from .metrics import contrast_to_noise, figure_of_merit, mean_squared_error, psnr, speckle_snr
from .motion import Motion
from .points import PointTargets
from .residual import Residuals
from .staircase import GentleSlopes
from .steps import Steps

#: Canny's blur in pixels, and its two thresholds as shares of the truth's steepest edge.
_EDGE_SIGMA, _EDGE_THRESHOLDS = 1.0, (0.08, 0.16)
#: A region of the truth is flat where it varies by less than half a level in a square this wide.
_FLAT_SIDE = 7
_SMALLEST_TARGET = 100


@dataclass(frozen=True)
class Scores:
    """None where a score needs a truth or a region that is not known, or is infinite."""

    psnr_db: float | None = None
    rms_error: float | None = None
    ssim: float | None = None
    fom: float | None = None
    edge_mse: float | None = None
    cnr: float | None = None
    speckle_snr: float | None = None
    point_contrast: float | None = None
    edge_width: float | None = None
    residual_structure: float | None = None
    noise_reduction_db: float | None = None
    lag_error: float | None = None
    line_contrast: float | None = None
    staircase: float | None = None

    @classmethod
    def mean_of(cls, scores: Iterable["Scores"]) -> "Scores":
        scores = list(scores)
        means = cls(*map(_mean, zip(*map(astuple, scores), strict=True)))
        # A frame average passes its first frame unchanged, which leaves no residual to judge.
        judged = [each.residual_structure for each in scores if each.residual_structure is not None]
        return replace(means, residual_structure=_mean(judged))


def _mean(values: Sequence[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return sum(known) / len(known) if known and len(known) == len(values) else None


def checked_truth(truth: ArrayLike, pictures: Array) -> Array:
    """As float64, or `InputError` if it cannot be the truth of this picture or cine.

    It is one picture for all frames, or if the scene moves, a picture for each.
    """
    clean, size = np.asarray(truth, np.float64), Size.of(pictures)
    if clean.shape not in (size[::-1], pictures.shape) or not np.isfinite(clean).all():
        raise InputError(
            f"the truth must be one picture of {size} numbers, as the input is, or one for each "
            "of its frames"
        )
    frames = pictures.reshape(-1, *size[::-1])
    clean = clean[0] if clean.ndim == 3 and len(clean) == 1 else clean
    if any(map(np.array_equal, np.broadcast_to(clean, frames.shape), frames)):
        raise InputError(
            "the truth is the input itself, and scoring against that rewards doing nothing; "
            "drop --truth"
        )
    return clean


class Truth:
    """A noise-free picture, with its edges, and the flat regions that it has."""

    def __init__(self, picture: Array, bits: int, speckle: Speckle | None = None) -> None:
        from scipy import ndimage

        self.picture, self._bits = picture.astype(np.float64), bits
        smooth = ndimage.gaussian_filter(self.picture, _EDGE_SIGMA, mode="nearest")
        self._steepest = np.hypot(ndimage.sobel(smooth, 0), ndimage.sobel(smooth, 1)).max()
        self.edges = self._edges_of(self.picture)
        self._near_edges = ndimage.maximum_filter(self.edges, 3)
        self._points = PointTargets(self.picture, bits, speckle)
        self._lines, self._slopes = ThinLines(self.picture, bits), GentleSlopes(self.picture, bits)
        self._steps = Steps(self.picture, self.edges)

        span = ndimage.morphological_gradient(self.picture, _FLAT_SIDE)
        labels = ndimage.label(span < 2.0 ** (bits - 9))[0]
        sizes = np.bincount(labels.ravel())
        large = [n for n in np.argsort(-sizes, kind="stable") if n and sizes[n] >= _SMALLEST_TARGET]
        regions = [labels == n for n in large[:64]]
        #: The largest is the background.
        self.background: Array | None = regions[0] if regions else None
        self.targets: list[Array] = regions[1:]

    def _edges_of(self, picture: Array) -> Array:
        from skimage.feature import canny

        low, high = (share * self._steepest + 1e-6 for share in _EDGE_THRESHOLDS)
        return canny(picture, _EDGE_SIGMA, low, high, mode="nearest")

    def scores(self, picture: Array) -> dict[str, float | None]:
        truth, near = self.picture, self._near_edges
        return {
            "psnr_db": psnr(picture, truth, self._bits),
            "rms_error": (mean_squared_error(picture, truth) or 0) ** 0.5,
            "ssim": ssim(picture, truth, self._bits),
            "fom": figure_of_merit(self._edges_of(picture), self.edges),
            "edge_mse": mean_squared_error(picture[near], truth[near]),
            "point_contrast": self._points.contrast_kept(picture),
            "line_contrast": self._lines.contrast_kept(picture),
            "staircase": self._slopes.staircase(picture),
            "edge_width": self._steps.width(picture),
        }


class Judge:
    """Regions that are given win over the truth's. Nothing is scored against the noisy input."""

    def __init__(
        self,
        shape: Size,
        truth: Truth | None,
        background: Box | None = None,
        target: Box | None = None,
    ) -> None:
        self._truth = truth
        self.background, self.targets = (truth.background, truth.targets) if truth else (None, [])
        if background:
            self.background = _mask("--background", background, shape)
        if target:
            self.targets = [_mask("--target", target, shape)]
            if self.background is None:
                raise InputError("--target needs a --background to stand out from")

    def scores(self, picture: Array, noisy: Array) -> Scores:
        """`noisy` shows where the tissue is, and what the filter took away."""
        picture = picture.astype(np.float64)
        if self.background is None:
            cnr, snr = None, _typical_snr(picture, noisy)
        else:
            around = picture[self.background]
            cnr = _mean([contrast_to_noise(picture[each], around) for each in self.targets])
            snr = speckle_snr(around)
        return Scores(
            **self._truth.scores(picture) if self._truth else {},
            cnr=cnr,
            speckle_snr=snr,
            residual_structure=Residuals(noisy).structure(picture),
        )


class CineJudge:
    """Judges each frame against its own truth, and a cine whose truth moves as a whole too."""

    def __init__(
        self,
        noisy: Array,
        truth: Array | None,
        bits: int,
        background: Box | None = None,
        target: Box | None = None,
    ) -> None:
        def judge_of(picture: Array | None) -> Judge:
            known = None if picture is None else Truth(picture, bits, self.speckle)
            return Judge(Size.of(noisy), known, background, target)

        self.noisy, self.speckle, self._motion = noisy, estimate_grain(noisy, bits), None
        if truth is not None and truth.ndim == 3:
            self._judges, self._motion = list(map(judge_of, truth)), Motion(truth)
        else:
            self._judges = [judge_of(truth)] * len(noisy)

    def scores(self, outputs: Array) -> Scores:
        """The means over the frames."""
        scores = Scores.mean_of(map(Judge.scores, self._judges, outputs, self.noisy))
        if self._motion is None:
            return scores
        reduction = self._motion.noise_reduction_db(outputs, self.noisy)
        lag = self._motion.lag_error(outputs)
        return replace(scores, noise_reduction_db=reduction, lag_error=lag)


def _typical_snr(picture: Array, noisy: Array) -> float | None:
    """The median over the windows in which `speckle=auto` sees flat speckle."""
    from numpy.lib.stride_tricks import sliding_window_view

    window, tissue = tissue_windows(noisy)
    # Windows that overlap add little.
    sparse = np.s_[:: window.height // 2 + 1, :: window.width // 2 + 1]
    samples = sliding_window_view(picture, window[::-1])[sparse][tissue[sparse]]
    if not samples.size:
        return None
    variation = np.median(samples.std((1, 2)) / np.maximum(samples.mean((1, 2)), 1e-9))
    return float(1 / variation) if variation else None


def _mask(option: str, box: Box, size: Size) -> Array:
    mask = np.zeros(size[::-1], bool)
    mask[box_slices(option, box, size)] = True
    return mask
