"""The board design with a monitor in Verilator, and what a monitor would make of its pins."""

import os
import subprocess
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..boards.board import Board
from ..boards.monitor.setup import BUTTONS, STRENGTHS, VIEWS, Monitor
from ..golden.accuracy import FAIL, NOT_CHECKED, PASS, Verdict
from ..golden.frames import Array, Size
from ..golden.support.errors import ToolError
from ..golden.support.progress import progress
from ..rtl.export.generate import export
from ..sim import dvi
from ..sim.engines.build import board_main, build_program

if TYPE_CHECKING:
    from ..boards.tops.top import BoardTop

#: A split screen is whole after two frames in each store, each of which may wait for a picture.
_SETTLING_FRAMES = 4
#: They hold two whole frames, wherever they start.
_RECORDED_FRAMES = 3
_STEP_CLOCKS = 50_000


@dataclass(frozen=True)
class Sighting:
    """What a monitor got. `screen` is its last frame, as RGB, if it could make one out."""

    screen: Array | None
    pixel_mhz: float
    verdicts: dict[str, Verdict]

    @property
    def passed(self) -> bool:
        return not any(each.failed for each in self.verdicts.values())


class SimulatedMonitor:
    """A running design. It keeps track of the `view` and `strength` that its buttons should give.

    Attributes:
        port: The name of its serial port, which answers while it runs.
    """

    def __init__(self, monitor: Monitor, process: "subprocess.Popen[bytes]", port: str) -> None:
        assert process.stdin and process.stdout
        self._commands, self._answers = process.stdin, process.stdout
        self.monitor, self.port, self.view, self.strength = monitor, port, VIEWS[0], 0
        self.pixel_mhz = int(self._answers.readline()) / 1000
        self._frame_clocks = monitor.mode.line.total * monitor.mode.frame.total

    def run(self, clocks: int, buttons: int = 0, *, records: bool = False) -> bytes:
        """For so many pixel clocks."""
        self._commands.write(f"{clocks} {buttons} {records:d}\n".encode())
        self._commands.flush()
        answer = self._answers.read(10 * clocks * records + 1)
        if not answer.endswith(b"\n"):
            raise ToolError("the simulated board stopped")
        return answer[:-1]

    def press(self, names: Iterable[str]) -> None:
        """One after another, each for as long as its debouncer needs."""
        from ..boards.tops.button import DEBOUNCE_MICROSECONDS

        between_looks = round(DEBOUNCE_MICROSECONDS * self.pixel_mhz * 1.01)
        for name in names:
            self.run(2 * between_looks, 1 << BUTTONS.index(name))
            self.run(between_looks)
            if name == "view":
                self.view = VIEWS[(VIEWS.index(self.view) + 1) % len(VIEWS)]
            elif (stepped := self.strength + (1 if name == "up" else -1)) in STRENGTHS:
                self.strength = stepped

    def watch(self) -> Sighting:
        """Let the picture settle, and then hold two frames to the standards and to the model."""
        steps = -(-self._frame_clocks // _STEP_CLOCKS)
        settling, parts = _SETTLING_FRAMES * steps, []
        with progress("simulating", settling + _RECORDED_FRAMES * steps, "step") as advance:
            for step in range(settling + _RECORDED_FRAMES * steps):
                parts.append(self.run(_STEP_CLOCKS, records=step >= settling))
                advance(1)
        expected = self.monitor.screen(self.view, self.strength)
        return sighting_of(np.frombuffer(b"".join(parts), np.uint8), expected, self.pixel_mhz)


def sighting_of(lanes: Array, expected: Array, pixel_mhz: float) -> Sighting:
    try:
        channels = dvi.channels_of(lanes)
        frames, timing = dvi.frames_of(channels, Size.of(expected))
    except dvi.LinkError as error:
        unseen = Verdict(NOT_CHECKED, "there is no picture")
        verdicts = {"timing": Verdict(FAIL, str(error)), "balance": unseen, "picture": unseen}
        return Sighting(None, pixel_mhz, verdicts)
    picture = Verdict(PASS, "across three clocks, every pixel equals the bit-true model's")
    if (wrong := (frames != expected[..., np.newaxis]).any(axis=(0, 3))).any():
        row, column = np.unravel_index(wrong.argmax(), wrong.shape)
        place = f"the first at row {row}, column {column}"
        picture = Verdict(FAIL, f"{wrong.sum():,} pixels differ from the bit-true model's, {place}")
    verdicts = {"timing": timing, "balance": dvi.balance_of(channels), "picture": picture}
    return Sighting(frames[-1], pixel_mhz, verdicts)


def top_of(monitor: Monitor, board: Board, mhz: float, baud: int) -> "BoardTop":
    """The very text that `synth` builds."""
    from ..boards.tops.top import monitor_top

    return monitor_top(export(monitor.design), monitor, board, mhz, baud)


@contextmanager
def simulated_monitor(
    monitor: Monitor, top: "BoardTop", *, skew: float = 0
) -> Iterator[SimulatedMonitor]:
    """The pixel clock comes after the serial one by `skew`, in cycles of the serial one."""
    import tty

    main = board_main("monitor.cpp")
    sources = {"top.v": top.verilog, "bench.sv": main.source.with_suffix(".sv").read_text()}
    program = build_program(sources, "monitor_bench", main)
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    command = [str(each) for each in (program, ours, top.divisor, skew)]
    with subprocess.Popen(
        command, pass_fds=[ours], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as process:
        try:
            yield SimulatedMonitor(monitor, process, os.ttyname(theirs))
        finally:
            process.kill()
            os.close(ours)
            os.close(theirs)
