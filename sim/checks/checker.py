"""The one judge of a trace, whichever engine made it. It works a chunk at a time."""

from collections.abc import Sequence

from ...golden.frames import Array
from ...rtl.design.timing import Timing
from .. import trace
from ..bus import GREY_VIDEO, Bus
from ..stimulus.frames import InputFrame
from .faults import Fault, Faults
from .handshake import HandshakeCheck, shown, transfers
from .layout import Layout
from .timing import PictureTimingCheck, TimingCheck
from .values import ValueCheck


class Checker:
    """Hands a trace to the checks of values, timing and handshake, and sees that it is whole.

    Timing is checked if there is a `timing`, which needs a run without stalls.

    Attributes:
        faults: What they found.
        values: What came out, and how it compares with the models.
        total, received: The beats that are due, and those that have come out.
        pixels: Those that are due.
        first_output, last_output: Their cycles.
    """

    def __init__(
        self, input_frames: Sequence[InputFrame], timing: Timing | None, bus: Bus = GREY_VIDEO
    ) -> None:
        self._layout = layout = Layout(input_frames, bus)
        self.faults = Faults(layout)
        self.values = ValueCheck(layout, self.faults)
        kind = PictureTimingCheck if timing and timing.picture else TimingCheck
        self._timing = kind(layout, self.faults, timing)
        self._handshake = HandshakeCheck(layout, self.faults)
        self.total = layout.outputs.total
        self.pixels = sum(given.output_size.area for given in input_frames)
        self.received = self.first_output = self.last_output = 0
        self._cycle = self._sent = 0

    @property
    def fault(self) -> Fault | None:
        """The earliest of any kind."""
        return self.faults.earliest

    @property
    def starts(self) -> list[int]:
        """The cycle of each frame's first input."""
        return self._timing.starts

    @property
    def runaway(self) -> bool:
        """So much more has come out than went in that the core may never stop."""
        return self.received > 2 * self.total + 1000

    def feed(self, rows: Array) -> None:
        """Check the next cycles."""
        cycle = self._cycle
        inputs, outputs = transfers(rows, trace.INPUT), transfers(rows, trace.OUTPUT)
        self._handshake.feed(rows, cycle, self._sent, self.received)
        self._timing.feed_inputs(rows[:, 0], cycle, self._sent, inputs + cycle)
        self._sent += len(inputs)
        payloads = rows.take(outputs, axis=0)[:, : self._layout.bus.samples] & trace.PAYLOAD
        self._feed_outputs(payloads, outputs + cycle)
        self._cycle += len(rows)

    def note_assertion(self, cycle: int, text: str) -> None:
        """The design itself reported an error. Call it before `finish`."""
        expected = "no error from the design's own checks"
        self.faults.note("assertion", cycle, self.received, expected, text)

    def finish(self) -> None:
        """The trace has ended: all that has not come out is lost."""
        if self.received >= self.total:
            return
        layout, since = self._layout, max(self.last_output, self._timing.last_input)
        self.faults.note(
            "timeout",
            self._cycle - 1,
            self.received,
            str(self.values.first_sample(self.received)),
            f"nothing: no transfer since cycle {since}, with {self._sent} of {layout.inputs.total} "
            f"{layout.bus.unit} in and {self.received} out",
        )
        self.values.count_as_wrong_up_to(self.pixels)

    def take_over(self, share: "Checker", frames: range) -> None:
        """In place of `feed`: these next `frames` came first in a `share` that found no fault.

        Its cycles are counted on from where the share before saw the first of them start.
        """
        later = self.starts.pop() - share.starts[0] if frames.start else 0
        self.starts.extend(start + later for start in share.starts)
        self.values.take_over(share.values, frames)
        self.first_output = self.first_output if frames.start else share.first_output
        self.last_output = share.last_output + later
        self.received = self._layout.outputs.bounds[frames.stop]

    def _feed_outputs(self, payloads: Array, cycles: Array) -> None:
        if not len(cycles):
            return
        if not self.received:
            self.first_output = int(cycles[0])
        self.last_output = int(cycles[-1])
        for frame, offset, part in self._layout.outputs.by_frame(self.received, len(cycles)):
            self._check_values(frame, offset, payloads[part], cycles[part])
            self._check_latency(frame, offset, cycles[part])
        if (surplus := max(self._layout.outputs.total - self.received, 0)) < len(cycles):
            extra = shown(payloads[surplus] | trace.OUT_VALID)
            self.faults.note("surplus", int(cycles[surplus]), self.total, "no more output", extra)
        self.received += len(cycles)

    def _check_values(self, frame: int, offset: int, payloads: Array, cycles: Array) -> None:
        self.values.feed(frame, offset, payloads, cycles)

    def _check_latency(self, frame: int, offset: int, cycles: Array) -> None:
        self._timing.feed_outputs(frame, offset, cycles)
