"""Noise models, and `speckle=auto`: the strength of flat speckle, measured on the scan itself."""

from collections.abc import Iterable

import numpy as np

from .frames import Array, Size
from .support.errors import unknown
from .support.progress import log

ADDITIVE, SQRT, MULTIPLICATIVE = "additive", "sqrt", "multiplicative"
#: Under each noise model, flat speckle has the variance `speckle * mean**power`.
POWERS = {ADDITIVE: 0, SQRT: 1, MULTIPLICATIVE: 2}
STATISTICS = {ADDITIVE: "variance", SQRT: "variance/mean", MULTIPLICATIVE: "variance/mean^2"}

_SIDE = 9
_FLAT_SIDE = 5
_MOST_FRAMES = 8
#: Larger frames are sampled in tiles of this side, so time and memory stay bounded.
_TILE, _MOST_TILES = 1024, 4
#: Windows darker than this share of the bright tissue are background, blood or shadow.
_DARK = 1 / 10
#: Windows with a larger share of equal neighbours are drawn, not scanned: text and graphics.
_DRAWN = 0.7
#: Ratios this many times above or below the commonest are edges, text or overlays.
_SPREAD = 3.0


def estimate_speckle(frames: Array | Iterable[Array], model: str = SQRT) -> float:
    """One value for a frame, a cine or a list of frames, to three significant digits.

    It is the median variance/mean of the 9x9 windows that look like tissue; or their variance, or
    variance/mean^2, if `model` is "additive" or "multiplicative". A scan with no texture gives 1.
    """
    if model not in POWERS:
        raise unknown("noise model", model, POWERS)
    tiles = [tile for frame in spaced_frames(frames) for tile in _tiles(frame)]
    windows = [_textured(tile)[1:] for tile in tiles]
    mean, ratio = (np.concatenate(part) for part in zip(*windows, strict=True))
    if not mean.size:
        log.info("speckle=auto found no texture to measure, and chose 1")
        return 1.0

    ratio *= mean ** (1 - POWERS[model])
    typical = np.exp(np.median(np.log(ratio[_like_tissue(mean, ratio)])))
    speckle = max(float(f"{typical:.3g}"), 0.001)
    log.info("speckle=auto chose %g%s", speckle, f" ({STATISTICS[model]})" * (model != SQRT))
    return speckle


def tissue_windows(frame: Array) -> tuple[Size, Array]:
    """The size of a window, and by its top left corner whether each looks like flat speckle."""
    clear, mean, ratio = _textured(frame)
    if mean.size:
        clear[clear.copy()] = _like_tissue(mean, ratio)
    return _fitted(_SIDE, frame), clear


def tissue_pixels(frame: Array) -> Array:
    """`tissue_windows` by each window's centre, in a mask of the frame's size."""
    window, tissue = tissue_windows(frame)
    return np.pad(tissue, [(side // 2, (side - 1) // 2) for side in window[::-1]], "edge")


def _like_tissue(mean: Array, ratio: Array) -> Array:
    bright, logs = mean > _DARK * np.quantile(mean, 0.98), np.log(ratio)
    # The middle of the narrowest half is a mode that outliers on either side cannot move.
    ordered = np.sort(logs[bright])
    half = len(ordered) // 2
    start = np.argmin(ordered[half:] - ordered[: len(ordered) - half])
    return bright & (np.abs(logs - ordered[start + half // 2]) <= np.log(_SPREAD))


def _fitted(side: int, frame: Array) -> Size:
    return Size(*(min(side, most) for most in Size.of(frame)))


def spaced_frames(frames: Array | Iterable[Array]) -> list[Array]:
    """The few that a measurement looks at, of a frame, a cine or a list of frames."""
    single = isinstance(frames, np.ndarray) and frames.ndim == 2
    every = [np.asarray(frames)] if single else list(frames)
    count = min(_MOST_FRAMES, len(every))
    return [every[at] for at in np.linspace(0, len(every) - 1, count, dtype=int)]


def _tiles(frame: Array) -> list[Array]:
    rows, columns = (-(-side // _TILE) for side in frame.shape)
    tiles = [t for band in np.array_split(frame, rows) for t in np.array_split(band, columns, 1)]
    # Where there are too many, the brightest hold the most tissue.
    return sorted(tiles, key=np.mean)[-_MOST_TILES:]


def _textured(frame: Array) -> tuple[Array, Array, Array]:
    """The windows that are not drawn and touch no flat surround; their means and variance/means."""
    window, patch = _fitted(_SIDE, frame), _fitted(_FLAT_SIDE, frame)
    total, spread = _moments(frame, window)
    flat = np.pad(_moments(frame, patch)[1] == 0, [(patch.height - 1,) * 2, (patch.width - 1,) * 2])
    reach = Size(window.width + patch.width - 1, window.height + patch.height - 1)
    clear = (_box_sums(flat, reach) == 0) & (_repeats(frame, window) <= _DRAWN)
    total, spread = total[clear], spread[clear]
    return (
        clear,
        (total / window.area).astype(np.float32),
        (spread / (window.area * total)).astype(np.float32),
    )


def _repeats(frame: Array, window: Size) -> Array:
    """The share of neighbouring pairs in each window that are exactly equal."""
    across, down = Size(window.width - 1, window.height), Size(window.width, window.height - 1)
    equal = _box_sums(frame[:, 1:] == frame[:, :-1], across) + _box_sums(
        frame[1:] == frame[:-1], down
    )
    return equal / max(across.area + down.area, 1)


def _moments(frame: Array, window: Size) -> tuple[Array, Array]:
    samples = frame.astype(np.int64)
    total = _box_sums(samples, window)
    return total, window.area * _box_sums(samples * samples, window) - total * total


def _box_sums(values: Array, window: Size) -> Array:
    table = np.pad(values.cumsum(0, np.int64).cumsum(1), [(1, 0), (1, 0)])
    rows = table[window.height :] - table[: table.shape[0] - window.height]
    return rows[:, window.width :] - rows[:, : table.shape[1] - window.width]
