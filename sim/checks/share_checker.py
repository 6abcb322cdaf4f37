"""The judge of one share of a long run."""

from collections.abc import Sequence

import numpy as np

from ...golden.frames import Array
from ...rtl.design.timing import Timing
from ..bus import Bus
from ..stimulus.frames import InputFrame
from .checker import Checker


class ShareChecker(Checker):
    """The last of `input_frames` belongs to the next share, and only `overlap` beats of it are due.

    Their timing and handshake are checked like any others. Their values wait for `check_overlap`,
    since the models would work out the whole frame a second time.
    """

    def __init__(
        self, input_frames: Sequence[InputFrame], timing: Timing | None, bus: Bus, overlap: int
    ) -> None:
        super().__init__(input_frames, timing, bus)
        self._borrowed = len(input_frames) - 1
        self._overlap: list[tuple[Array, Array]] = []
        self.total = self._layout.outputs.bounds[self._borrowed] + overlap

    def check_overlap(self, output: Array) -> None:
        """`output` is what the next share made of that frame, and has held to the models."""
        payloads, cycles = map(np.concatenate, zip(*self._overlap, strict=True))
        if not np.array_equal(payloads, self._layout.bus.marked(output)[: len(payloads)]):
            super()._check_values(self._borrowed, 0, payloads, cycles)

    def _check_values(self, frame: int, offset: int, payloads: Array, cycles: Array) -> None:
        if frame == self._borrowed:
            self._overlap.append((payloads, cycles))
        else:
            super()._check_values(frame, offset, payloads, cycles)
