"""The check of the rules that hold on every cycle, whatever the frames are."""

import numpy as np

from ...golden.frames import Array
from .. import trace
from .faults import Faults, first_set
from .layout import Layout


class HandshakeCheck:
    """An output holds still until it is taken, and `frame_error` stays low on a good stream."""

    def __init__(self, layout: Layout, faults: Faults) -> None:
        self._layout, self._faults = layout, faults
        self._previous = np.zeros((1, layout.bus.words), np.uint32)

    def feed(self, rows: Array, cycle: int, sent: int, received: int) -> None:
        """`rows` start on `cycle`, by which so many beats had gone in and come out."""
        before, self._previous = np.concatenate([self._previous, rows[:-1]]), rows[-1:].copy()
        if (at := first_set(trace.handshake_breaks(rows, before))) is not None:
            running = before[at, 0] & trace.RUNNING
            self._faults.note(
                "handshake",
                cycle + at,
                received + len(transfers(rows[:at], trace.OUTPUT)),
                f"{shown(before[at])}, held until tready" if running else "tvalid=0 after reset",
                shown(rows[at]),
            )
        if (at := first_set((rows[:, 0] & trace.FRAME_ERROR) != 0)) is not None:
            blamed = max(sent + len(transfers(rows[:at], trace.INPUT)) - 1, 0)
            beat = self._layout.output_for(blamed)
            self._faults.note("frame_error", cycle + at, beat, "0 on a good stream", "1")


def transfers(rows: Array, side: int) -> Array:
    """The rows on which `trace.INPUT`, or `trace.OUTPUT`, has a handshake."""
    return np.flatnonzero((rows[:, 0] & side) == side)


def shown(row: Array) -> str:
    """A cycle's output, for a message."""
    if not row[0] & trace.OUT_VALID:
        return "tvalid=0"
    user, last = (int(bool(row[0] & flag)) for flag in (trace.USER, trace.LAST))
    return f"tdata={','.join(map(str, row & trace.DATA))} tuser={user} tlast={last}"
