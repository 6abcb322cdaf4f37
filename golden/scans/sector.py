"""A curved probe's lines, simulated from scatterers: as RF, as I and Q, or detected."""

import numpy as np

from ..frames import Array, SampleFormat, round_half_up
from .acquisition import Acquisition, Sweep
from .echoes import DEFAULT_DYNAMIC_RANGE
from .rf import CARRIER
from .scan import Scan

SWEEP = Sweep(near=30.0, far=110.0, angle=70.0)
_LINES, _SAMPLES = 128, 1024
#: One RF sample in so many is kept, as I and Q and as a pixel.
_IQ_STEP, _PIXEL_STEP = 2, 4
#: Standard deviations of the pulse in samples, and of the beam in lines.
_PULSE, _BEAM = 5.0, 0.9
#: The background's RMS, as a share of full scale.
_BACKGROUND = 0.045
# (x, depth, radius) in mm from the apex, and decibels. Each has a twin at -x, for a split screen.
_DISCS = (
    (11, 53, 6, -30),
    (31, 70, 6.5, 9),
    (10, 74, 3, -30),
    (14, 91, 7, -8),
    (40, 89, 3.5, -30),
)
# (x, depth) of single scatterers, and their echo as a share of full scale.
_POINTS, _POINT_ECHO = ((4, 64), (19, 62), (5, 103)), 0.6
# (depth, thickness) in mm, and decibels, of layers that lie flat.
_LAYERS = ((38, 0.8, 13), (41, 0.6, 10))


def _baseband() -> Array:
    from scipy.ndimage import gaussian_filter

    radius = np.linspace(SWEEP.near, SWEEP.far, _SAMPLES, endpoint=False)[:, np.newaxis]
    angle = np.radians(np.linspace(-SWEEP.angle / 2, SWEEP.angle / 2, _LINES))
    x, y = np.abs(radius * np.sin(angle)), radius * np.cos(angle)
    decibels = np.zeros(x.shape)
    for depth, thickness, level in _LAYERS:
        decibels[np.abs(y - depth) <= thickness / 2] = level
    for across, depth, size, level in _DISCS:
        decibels[np.hypot(x - across, y - depth) <= size] = level
    real, imaginary = np.random.RandomState(0).standard_normal((2, *x.shape))
    beam_area = 2 * np.pi * _PULSE * _BEAM
    scatterers = _BACKGROUND * np.sqrt(beam_area) * 10 ** (decibels / 20) * (real + 1j * imaginary)
    for across, depth in _POINTS:
        sample, line = np.unravel_index(np.hypot(x - across, y - depth).argmin(), x.shape)
        scatterers[sample, [line, -1 - line]] += _POINT_ECHO * beam_area
    return gaussian_filter(scatterers, (_PULSE, _BEAM))


def _quantised(shares: Array, format: SampleFormat) -> Array:
    return round_half_up(shares * format.levels[-1]).clip(format.levels[0], format.levels[-1])


def sector_scan(format: SampleFormat) -> Scan:
    """I and Q, or else RF if it is signed, or else log-compressed as by `detector`."""
    echoes = _baseband()
    if format.is_iq:
        kept = echoes[::_IQ_STEP]
        samples = _quantised(kept.real, format) + 1j * _quantised(kept.imag, format)
    elif format.signed:
        carrier = np.exp(2j * np.pi * CARRIER * np.arange(_SAMPLES))[:, np.newaxis]
        samples = _quantised((echoes * carrier).real, format)
    else:
        decibels = 20 * np.log10(np.abs(echoes[::_PIXEL_STEP]))
        samples = _quantised(1 + decibels / DEFAULT_DYNAMIC_RANGE, format)
    return Scan(samples.astype(format.dtype), format.bits, acquisition=Acquisition(sweep=SWEEP))
