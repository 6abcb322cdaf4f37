"""The judge of a soak."""

from collections import deque

import numpy as np

from ...golden.frames import Array
from .. import trace
from .episodes import Episode


class Scoreboard:
    """Compares a trace with the episodes in `order`, of which so many are `done`."""

    def __init__(self, order: list[Episode], words: int) -> None:
        self._order = order
        self.cycles = self.done = self._errors = 0
        self._previous = np.zeros((1, words), np.uint32)
        #: Output not yet compared, split at each reset.
        self._runs: deque[Array] = deque([np.zeros((0, words), np.uint32)])

    def feed(self, rows: Array) -> str | None:
        before = np.concatenate([self._previous, rows[:-1]])
        if (broken := trace.handshake_breaks(rows, before)).any():
            return f"a handshake rule was broken on cycle {self.cycles + broken.argmax()}"
        self.cycles, self._previous = self.cycles + len(rows), rows[-1:]
        self._errors += int(np.count_nonzero(rows[:, 0] & trace.FRAME_ERROR))
        resets = np.flatnonzero(before[:, 0] & ~rows[:, 0] & trace.RUNNING)
        delivered = trace.OUTPUT | trace.RUNNING
        parts = np.split(rows, resets)
        first, *rest = (part[(part[:, 0] & delivered) == delivered] for part in parts)
        self._runs[-1] = np.concatenate([self._runs[-1], first])
        self._runs.extend(rest)
        return self._compare()

    def _compare(self) -> str | None:
        runs = self._runs
        while self.done < len(self._order):
            episode = self._order[self.done]
            count, skip = len(episode.expected), int(episode.kind == "reset")
            # What came before a reset is lost, but cannot be more than a frame.
            if skip and len(runs[0]) > count:
                return self._failure("too much output")
            if len(runs) <= skip or len(output := runs[skip]) < count:
                return self._failure("too little output") if len(runs) > skip + 1 else None
            made = output[:count, : episode.expected.shape[1]]
            if (wrong := ((made ^ episode.expected) & episode.mask) != 0).any():
                return self._failure(f"output beat {wrong.any(axis=1).argmax()} is wrong")
            if skip:
                runs.popleft()
            runs[0], self.done = output[count:], self.done + 1
        return "there was surplus output at the end" if len(runs[0]) else None

    def finish(self) -> str | None:
        if self.done < len(self._order):
            return self._failure("the core hung")
        if self._errors != (due := sum(episode.errors for episode in self._order)):
            return f"frame_error pulsed {self._errors} times, not {due}"
        return None

    def _failure(self, what: str) -> str:
        return f"episode {self.done} ({self._order[self.done].kind}): {what}"
