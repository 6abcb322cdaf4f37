"""Scores for a cine whose truth moves: the noise where it is still, and the lag where it is not."""

import numpy as np

from ..frames import Array

#: A pixel is at a moving edge for so many frames after its truth has changed.
_WAKE = 3
#: An average starts as noisy as its input, so this share of the frames is not scored.
_SETTLING = 0.4


class Motion:
    """Finds the two regions in the truth, before any filter runs."""

    def __init__(self, truth: Array) -> None:
        changes = np.diff(truth, axis=0, prepend=truth[:1]) != 0
        self._truth, self._scored = truth, slice(int(_SETTLING * len(truth)), None)
        self._still = ~changes.any(axis=0)
        self._moving = np.stack(
            [changes[max(end - _WAKE, 0) : end].any(axis=0) for end in range(1, len(truth) + 1)]
        )

    def noise_reduction_db(self, outputs: Array, noisy: Array) -> float | None:
        """By how much the error fell, over the pixels whose truth never changes."""
        before, after = (self._errors(each)[:, self._still] for each in (noisy, outputs))
        if not (before.any() and after.any()):
            return None
        return float(10 * np.log10(np.mean(before**2) / np.mean(after**2)))

    def lag_error(self, outputs: Array) -> float | None:
        """The RMS error at moving edges, in grey levels."""
        errors = self._errors(outputs)[self._moving[self._scored]]
        return float(np.sqrt(np.mean(errors**2))) if errors.size else None

    def _errors(self, frames: Array) -> Array:
        return frames[self._scored] - self._truth[self._scored]
