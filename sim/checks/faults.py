"""What the checks find."""

from dataclasses import dataclass

from ...golden.frames import Array
from .layout import Layout


@dataclass(frozen=True)
class Fault:
    """A thing that was wrong.

    `kind` is value, accuracy, or one of timing and protocol: tuser, tlast, timing, handshake,
    frame_error, surplus, timeout or assertion.
    """

    kind: str
    cycle: int
    frame: int
    line: int
    pixel: int
    expected: str
    actual: str


class Faults:
    """The earliest wrong `value`, and the earliest fault of `protocol`, which is all else."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self.value: Fault | None = None
        self.protocol: Fault | None = None

    @property
    def earliest(self) -> Fault | None:
        faults = (each for each in (self.protocol, self.value) if each)
        return min(faults, key=lambda fault: fault.cycle, default=None)

    def keep(self, fault: Fault) -> None:
        """Take it as the earliest of its kind."""
        if fault.kind == "value":
            self.value = fault
        else:
            self.protocol = fault

    def note(
        self, kind: str, cycle: int, beat: int, expected: str, actual: str, sample: int = 0
    ) -> None:
        """Keep the fault that `located` gives, unless there was an earlier one."""
        earlier = self.value if kind == "value" else self.protocol
        if earlier is None or cycle < earlier.cycle:
            self.keep(self.located(kind, cycle, beat, expected, actual, sample))

    def located(
        self, kind: str, cycle: int, beat: int, expected: str, actual: str, sample: int
    ) -> Fault:
        """A fault in this `sample` of this output `beat` of the run."""
        layout = self._layout
        frame, line, column = layout.outputs.place_of(min(beat, layout.outputs.total - 1))
        last_pixel = layout.frames[frame].output_size.width - 1
        pixel = min(int(layout.bus.pixel_of(column, sample)), last_pixel)
        return Fault(kind, cycle, frame, line, pixel, expected, actual)


def first_set(flags: Array) -> int | None:
    """The flat index of the first flag that is set."""
    at = int(flags.argmax())
    return at if flags.flat[at] else None
