"""Samples as pictures that can be looked at, and embedded in a page."""

import base64
import io

import numpy as np

from ...golden.frames import Array

_BRIGHTER, _DARKER, _MARK = (178, 24, 43), (33, 102, 172), (220, 30, 30)
_MOST_STRETCHED_SIDE = 4096


def grey(samples: Array, peak: int) -> Array:
    return (np.minimum(samples, peak).astype(np.uint32) * 255 // max(peak, 1)).astype(np.uint8)


def peak_of(samples: Array) -> int:
    """Wide containers often hold narrow samples, which at full scale would show as black."""
    return (1 << max(int(samples.max()).bit_length(), 1)) - 1


def signed_change(change: Array) -> tuple[Array, str]:
    """White for none, deepening to red above and blue below; and that scale in words."""
    reach = max(int(np.quantile(np.abs(change), 0.99)), 1)
    strength = np.minimum(np.abs(change) / reach, 1)[..., np.newaxis]
    colour = np.where(change[..., np.newaxis] > 0, _BRIGHTER, _DARKER)
    return (255 - strength * (255 - colour)).astype(np.uint8), f"blue -{reach}, red +{reach}"


def marked(background: Array, where: Array) -> Array:
    """A faded picture with a red dot on each marked pixel, big enough to survive scaling."""
    from scipy.ndimage import maximum_filter

    picture = np.repeat((170 + background // 3)[..., np.newaxis], 3, axis=-1)
    picture[maximum_filter(where, size=max(where.shape) // 300 * 2 + 1)] = _MARK
    return picture


def data_url(picture: Array, aspect: float = 1) -> str:
    """Browsers take pixels for square, so those of another `aspect` are repeated."""
    from PIL import Image

    image, png = Image.fromarray(np.ascontiguousarray(picture)), io.BytesIO()
    if aspect != 1:
        sides = np.multiply(image.size, (max(1 / aspect, 1), max(aspect, 1)))
        sides *= min(max(_MOST_STRETCHED_SIDE, *image.size) / sides.max(), 1)
        width, height = (max(round(side), 1) for side in sides)
        image = image.resize((width, height), Image.Resampling.NEAREST)
    image.save(png, "PNG")
    return png_url(png.getvalue())


def png_url(png: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(png).decode()
