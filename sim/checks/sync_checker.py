"""The judge of a sync core: the same pixels, inside the input's own timing."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...golden.frames import Array
from .. import trace
from ..stimulus.frames import InputFrame
from ..stimulus.sync_video import DE, HSYNC, VSYNC, Span, SyncScript
from .checker import Checker
from .handshake import transfers


class SyncChecker(Checker):
    """Holds each of `input_frames` to its span of `script`. Other frames are only there to lock to.

    Attributes:
        spans: The script's.
        errors: The input cycles on which `frame_error` was high.
    """

    def __init__(self, input_frames: Sequence[InputFrame], script: SyncScript) -> None:
        spanned = zip(input_frames, script.spans, strict=True)
        frames = [replace(given, restarts=span.restarts) for given, span in spanned]
        super().__init__(frames, None, script.dut.bus)
        self.spans, self._timing_words = script.spans, np.concatenate(script.timing_words)
        self._played = self._first_open = 0
        self.errors: list[int] = []

    def feed(self, rows: Array) -> None:
        cycles = transfers(rows, trace.INPUT)
        played, begin = rows[cycles], self._played
        self._played += len(played)
        errors = begin + np.flatnonzero(played[:, 0] & trace.FRAME_ERROR)
        self.errors += errors.tolist()

        for frame in range(self._first_open, len(self.spans)):
            span = self.spans[frame]
            if span.start >= self._played:
                break
            if len(own := errors[(span.start + span.lag <= errors) & (errors < span.stop)]):
                cycle = self._cycle + int(cycles[own[0] - begin])
                self.faults.note(
                    "frame_error", cycle, self._layout.outputs.bounds[frame], "0 on good video", "1"
                )
            low, high = (max(edge + span.delay - begin, 0) for edge in (span.start, span.stop))
            self._check_span(span, begin + low, played[low:high], self._cycle + cycles[low:high])
            self._first_open += span.stop + span.delay <= self._played
        self._cycle += len(rows)

    def _check_span(self, span: Span, first: int, rows: Array, cycles: Array) -> None:
        """`rows` came out from the `first` input cycle on."""
        expected = self._timing_words[first - span.delay :][: len(rows)]
        actual, samples = rows[:, -1] & trace.DATA, rows[:, :-1] & trace.DATA
        is_picture = (expected & DE) != 0
        if not self.starts and is_picture.any():
            self.starts.append(int(cycles[is_picture.argmax()]) - span.delay)

        for at in np.flatnonzero((actual != expected) | (samples.any(axis=1) & ~is_picture))[:1]:
            due = f"{_shown(expected[at])}, as {span.delay} cycles before"
            seen = f"{_shown(actual[at])} data={','.join(map(str, samples[at]))}"
            self.faults.note(
                "timing", int(cycles[at]), self.received + is_picture[:at].sum(), due, seen
            )
        self._feed_outputs(samples[is_picture], cycles[is_picture])

    def _check_latency(self, frame: int, offset: int, cycles: Array) -> None:
        """The timing words have said it all."""


def _shown(word: int) -> str:
    flags = {"de": DE, "hsync": HSYNC, "vsync": VSYNC}
    return " ".join(f"{name}={int(bool(word & flag))}" for name, flag in flags.items())
