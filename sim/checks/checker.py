"""The one judge of a trace, whichever engine made it. It works a chunk at a time."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np

from ...golden.frames import Array, Size
from ...golden.metrics import Difference
from ...rtl.design.timing import WRITE_SETTLING, Timing, beats_in
from .. import trace
from ..bus import GREY_VIDEO, Bus
from ..stimulus.frames import InputFrame
from .expected import modelled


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


class Checker:
    """Compares a trace with the models and with the rules of the stream.

    Given a `timing`, which needs a run without stalls, every transfer must also fall on the cycle
    that it predicts. `total` and `received` count beats.

    Attributes:
        value_fault: The earliest sample that differs from the bit-true model's.
        protocol_fault: The earliest thing else that was wrong.
        furthest: The pixel that is furthest from the float reference, fault or not.
    """

    def __init__(
        self, input_frames: Sequence[InputFrame], timing: Timing | None, bus: Bus = GREY_VIDEO
    ) -> None:
        self._frames, self._timing, self._bus = input_frames, timing, bus
        #: Each frame's size in beats and lines, going in and coming out.
        self._sizes_in = [_in_beats(given.size, bus) for given in input_frames]
        self._sizes = [_in_beats(given.output_size, bus) for given in input_frames]
        self._bounds_in, self._bounds = (
            [0, *accumulate(size.area for size in sizes)] for sizes in (self._sizes_in, self._sizes)
        )
        filter = input_frames[0].filter
        bits, self._decimation = filter.output_format.bits, filter.decimation
        self.total = self._bounds[-1]
        self.pixels = sum(given.output_size.area for given in input_frames)
        self.value_fault: Fault | None = None
        self.protocol_fault: Fault | None = None
        self.furthest: Fault | None = None
        #: By frame: where the reference's luma is not the bit-true model's, and what it is there.
        self._departures: list[tuple[Array, Array]] = []
        self.versus_fixed, self.versus_float = Difference(bits), Difference(bits)
        self.changed = 0
        self.received = 0
        #: The cycles of each frame's first input, and of the run's first and last output.
        self.starts: list[int] = []
        self.first_output = self.last_output = 0

        self._output = np.zeros((self.total, bus.samples), filter.output_format.dtype)
        self._cycle = self._sent = self._last_input = 0
        self._previous = np.zeros((1, bus.words), np.uint32)
        self._last_write = self._last_pause = 0
        self._stream_of_models = _modelled(input_frames, bus)
        self._modelled, self._models = -1, (self._output, self._output)

    @property
    def fault(self) -> Fault | None:
        """The earliest of either kind."""
        faults = (each for each in (self.protocol_fault, self.value_fault) if each)
        return min(faults, key=lambda fault: fault.cycle, default=None)

    @property
    def runaway(self) -> bool:
        """So much more has come out than went in that the core may never stop."""
        return self.received > 2 * self.total + 1000

    def output(self, frame: int) -> Array:
        """What came out of a frame, with zeros where nothing did."""
        width, height = self._frames[frame].output_size
        beats = self._output[self._bounds[frame] : self._bounds[frame + 1]]
        return self._bus.as_frame(beats, height, width)

    def reference(self, frame: int) -> Array:
        """The rounded float reference of a grey frame whose output equals the bit-true model's."""
        (places, values), patched = self._departures[frame], self.output(frame).copy()
        patched.flat[places] = values
        return patched

    def feed(self, rows: Array) -> None:
        """Check the next cycles."""
        flags = rows[:, 0]
        inputs = np.flatnonzero((flags & trace.INPUT) == trace.INPUT)
        outputs = np.flatnonzero((flags & trace.OUTPUT) == trace.OUTPUT)
        self._check_rules(rows, inputs, outputs)
        self._check_inputs(flags, inputs + self._cycle)
        self._check_outputs(rows.take(outputs, axis=0) & trace.PAYLOAD, outputs + self._cycle)
        self._cycle += len(rows)
        self._previous = rows[-1:].copy()

    def keep(self, fault: Fault) -> None:
        """Take it as the earliest of its kind."""
        if fault.kind == "value":
            self.value_fault = fault
        else:
            self.protocol_fault = fault

    def note_assertion(self, cycle: int, text: str) -> None:
        """The design itself reported an error. Call it before `finish`."""
        self._note("assertion", cycle, self.received, "no error from the design's own checks", text)

    def finish(self) -> None:
        """The trace has ended: all that has not come out is lost."""
        if self.received >= self.total:
            return
        frame = self._frame_of(self.received)
        value = self._expected(frame)[0][self.received - self._bounds[frame], 0] & trace.DATA
        since, unit = (
            max(self.last_output, self._last_input),
            "beats" if self._bus.lanes > 1 else "pixels",
        )
        self._note(
            "timeout",
            self._cycle - 1,
            self.received,
            str(value),
            f"nothing: no transfer since cycle {since}, with {self._sent} of {self._bounds_in[-1]} "
            f"{unit} in and {self.received} out",
        )
        for difference in (self.versus_fixed, self.versus_float):
            missing = self.pixels * self._bus.adapters.components - difference.pixels
            difference.mismatches += missing
            difference.pixels += missing

    def _check_rules(self, rows: Array, inputs: Array, outputs: Array) -> None:
        before = np.concatenate([self._previous, rows[:-1]])
        if (at := _first(trace.handshake_breaks(rows, before))) is not None:
            running = before[at, 0] & trace.RUNNING
            self._note(
                "handshake",
                self._cycle + at,
                self.received + int(np.searchsorted(outputs, at)),
                f"{_shown(before[at])}, held until tready" if running else "tvalid=0 after reset",
                _shown(rows[at]),
            )
        if (at := _first((rows[:, 0] & trace.FRAME_ERROR) != 0)) is not None:
            blamed = max(self._sent + int(np.searchsorted(inputs, at)) - 1, 0)
            self._note(
                "frame_error", self._cycle + at, self._output_for(blamed), "0 on a good stream", "1"
            )

    def _check_inputs(self, flags: Array, cycles: Array) -> None:
        # Cycles on which the bench itself keeps a frame from starting.
        writes = np.r_[self._last_write, np.flatnonzero(flags & trace.WRITE) + self._cycle]
        pauses = np.r_[self._last_pause, np.flatnonzero(~flags & trace.IN_VALID) + self._cycle]
        self._last_write, self._last_pause = int(writes[-1]), int(pauses[-1])
        for frame, offset, part in _by_frame(self._bounds_in, self._sent, len(cycles)):
            taken = cycles[part]
            if offset == 0:
                self.starts.append(int(taken[0]))
                if self._timing and frame and self._is_timed(frame - 1) and self._is_timed(frame):
                    write, pause = (
                        int(c[np.searchsorted(c, taken[0]) - 1]) for c in (writes, pauses)
                    )
                    self._check_gap(self._timing, frame, write, pause)
            due = self.starts[frame] + offset + np.arange(len(taken))
            if self._is_timed(frame) and (at := _first(taken != due)) is not None:
                index = self._output_for(self._sent + part.start + at)
                expected = f"input taken on cycle {due[at]}"
                self._note("timing", int(due[at]), index, expected, f"on cycle {taken[at]}")
            self._last_input = int(taken[-1])
        self._sent += len(cycles)

    def _is_timed(self, frame: int) -> bool:
        width = self._frames[min(frame, len(self._frames) - 1)].pixels.shape[1]
        return self._timing is not None and self._timing.holds_for(width)

    def _check_gap(self, timing: Timing, frame: int, last_write: int, last_pause: int) -> None:
        before, given = self._frames[frame - 1], self._frames[frame]
        if timing.pause and frame > 1 and self._sizes[frame - 2].area > self._sizes[frame - 1].area:
            return  # An external store must first give back the rest of the larger frame.
        width, was_written = before.pixels.shape[1], last_write >= self.starts[frame - 1]
        gap, settling = timing.frame_gap(width), WRITE_SETTLING
        if timing.gapless and not was_written:
            settling = 0
        elif timing.gapless or before.setup[1:] != given.setup[1:]:
            gap = timing.settings_gap.latency(width)
        due = 1 + max(self._last_input + gap, max(last_write, last_pause) + settling)
        if (start := self.starts[frame]) > due:
            expected = f"the frame's start taken by cycle {due}"
            self._note("timing", due, self._bounds[frame], expected, f"on cycle {start}")

    def _check_outputs(self, payloads: Array, cycles: Array) -> None:
        if not len(cycles):
            return
        if not self.received:
            self.first_output = int(cycles[0])
        self.last_output = int(cycles[-1])
        for frame, offset, part in _by_frame(self._bounds, self.received, len(cycles)):
            self._check_values(frame, offset, payloads[part], cycles[part])
            self._check_latency(frame, offset, cycles[part])
        if (surplus := max(self.total - self.received, 0)) < len(cycles):
            shown = _shown(payloads[surplus] | trace.OUT_VALID)
            self._note("surplus", int(cycles[surplus]), self.total, "no more output", shown)
        self.received += len(cycles)

    def _check_values(self, frame: int, offset: int, payloads: Array, cycles: Array) -> None:
        given, index = self._frames[frame], self._bounds[frame] + offset
        span = slice(offset, offset + len(payloads))
        expected, reference = (model[span] for model in self._expected(frame))
        values, real = payloads & trace.DATA, self._real_samples(frame, span)
        self.versus_fixed.add(values[real], expected[real] & trace.DATA)
        largest_so_far = self.versus_float.max_abs_error
        self.versus_float.add(values[real], reference[real])
        if self.furthest is None or self.versus_float.max_abs_error > largest_so_far:
            errors = np.zeros(values.shape, np.int64)
            errors[real] = np.abs(values[real].astype(np.int64) - reference[real])
            at, sample = divmod(int(errors.argmax()), self._bus.samples)
            wanted, got = f"{reference[at, sample]}, by the float reference", values[at, sample]
            lane = sample // self._bus.adapters.components
            self.furthest = self._fault(
                "accuracy", int(cycles[at]), index + at, wanted, str(got), lane
            )
        self._output[index : index + len(values)] = values
        if span.stop == self._sizes[frame].area:
            differs = _changes(given, self.output(frame))
            self.changed += int(np.count_nonzero(differs.any(2) if differs.ndim > 2 else differs))

        if not (wrong_bits := payloads ^ expected).any():
            return
        for kind, mask in (("value", trace.DATA), ("tuser", trace.USER), ("tlast", trace.LAST)):
            if (word := _first((wrong_bits & mask) != 0)) is None:
                continue
            at, sample = divmod(word, self._bus.samples)
            lane = sample // self._bus.adapters.components
            is_spare = np.ndim(real) > 0 and not real[at, sample]
            want, got = (int(w[at, sample] & mask) // (mask & -mask) for w in (expected, payloads))
            wanted = f"{want} in spare lane {lane}" if is_spare else str(want)
            self._note(kind, int(cycles[at]), index + at, wanted, str(got), lane)

    def _real_samples(self, frame: int, span: slice) -> Any:
        """An index that picks the samples of these beats, and leaves out the spare lanes."""
        width, bus = self._frames[frame].output_size.width, self._bus
        if width % bus.lanes == 0:
            return ...
        beats = np.arange(span.start, span.stop)[:, np.newaxis] % self._sizes[frame].width
        return beats * bus.lanes + np.arange(bus.samples) // bus.adapters.components < width

    def _check_latency(self, frame: int, offset: int, cycles: Array) -> None:
        index = self._bounds[frame] + offset
        if frame >= len(self.starts):
            self._note("timing", int(cycles[0]), index, "output after input", "before it")
        # A slowed frame also holds up the end of the one before it.
        elif self._timing and self._is_timed(frame) and self._is_timed(frame + 1):
            latency = self._timing.latency(self._frames[frame].pixels.shape[1])
            earliest = self.starts[frame] + latency + self._last_inputs(frame, offset, len(cycles))
            allowed = cycles.clip(earliest, earliest + self._timing.spread)
            if (at := _first(cycles != allowed)) is not None:
                due, came = int(allowed[at]), int(cycles[at])
                expected_text = f"output on cycle {due} (latency {self._timing})"
                self._note("timing", min(due, came), index + at, expected_text, f"on cycle {came}")

    def _expected(self, frame: int) -> tuple[Array, Array]:
        """The frame's payloads by the bit-true model, and its rounded reference. One is kept."""
        while self._modelled < frame:
            payloads, samples, departures = next(self._stream_of_models)
            self._models = payloads, samples
            self._departures.append(departures)
            self._modelled += 1
        return self._models

    def _frame_of(self, index: int) -> int:
        return bisect_right(self._bounds, index) - 1

    def _last_inputs(self, frame: int, offset: int, count: int) -> Array:
        """For so many output beats of a frame, the last input beat that each stands for."""
        beats = np.arange(offset, offset + count)
        if self._decimation == 1:
            return beats
        (lines, columns), width = (
            np.divmod(beats, self._sizes[frame].width),
            self._sizes_in[frame].width,
        )
        return lines * width + np.minimum((columns + 1) * self._decimation, width) - 1

    def _output_for(self, beat_in: int) -> int:
        """The converse, with beats counted over the whole run."""
        frame = min(bisect_right(self._bounds_in, beat_in), len(self._frames)) - 1
        line, column = divmod(beat_in - self._bounds_in[frame], self._sizes_in[frame].width)
        return self._bounds[frame] + line * self._sizes[frame].width + column // self._decimation

    def _note(
        self, kind: str, cycle: int, index: int, expected: str, actual: str, lane: int = 0
    ) -> None:
        earlier = self.value_fault if kind == "value" else self.protocol_fault
        if earlier is None or cycle < earlier.cycle:
            self.keep(self._fault(kind, cycle, index, expected, actual, lane))

    def _fault(
        self, kind: str, cycle: int, index: int, expected: str, actual: str, lane: int
    ) -> Fault:
        index = min(index, self.total - 1)
        frame = self._frame_of(index)
        line, beat = divmod(index - self._bounds[frame], self._sizes[frame].width)
        pixel = min(beat * self._bus.lanes + lane, self._frames[frame].output_size.width - 1)
        return Fault(kind, cycle, frame, line, pixel, expected, actual)


def _in_beats(size: Size, bus: Bus) -> Size:
    return Size(beats_in(size.width, bus.lanes), size.height)


def _by_frame(bounds: list[int], first: int, count: int) -> Iterator[tuple[int, int, slice]]:
    """Split `count` transfers from beat `first` on: (frame, offset in it, which of them)."""
    index, stop = first, min(first + count, bounds[-1])
    while index < stop:
        frame = bisect_right(bounds, index) - 1
        end = min(stop, bounds[frame + 1])
        yield frame, index - bounds[frame], slice(index - first, end - first)
        index = end


def _changes(given: InputFrame, output: Array) -> Array:
    """Where the filter did some work. For a front end alone, that is between black and white."""
    if (filter := given.filter).front_end is filter:
        return (output > 0) & (output < filter.output_format.levels[-1])
    return output != filter.pictures(given.pixels)


def _modelled(
    input_frames: Sequence[InputFrame], bus: Bus
) -> Iterator[tuple[Array, Array, tuple[Array, Array]]]:
    """Each frame's payloads by the bit-true model, its samples by the reference, and their gap."""
    models = (modelled(input_frames, fixed=fixed) for fixed in (True, False))
    for given, exact, reference in zip(input_frames, *models, strict=True):
        # A core cannot follow a reference past the ends of its range.
        luma = reference.clip(0, given.filter.output_format.levels[-1]).astype(exact.dtype)
        rounded = bus.in_beats(given.output_for(luma.astype(np.uint32)))
        places = np.flatnonzero(luma != exact).astype(np.uint32)
        departures = places, luma.flat[places]
        yield bus.marked(given.output_for(exact)), rounded.reshape(-1, bus.samples), departures


def _first(flags: Array) -> int | None:
    at = int(flags.argmax())
    return at if flags.flat[at] else None


def _shown(row: Array) -> str:
    if not row[0] & trace.OUT_VALID:
        return "tvalid=0"
    user, last = (int(bool(row[0] & flag)) for flag in (trace.USER, trace.LAST))
    return f"tdata={','.join(map(str, row & trace.DATA))} tuser={user} tlast={last}"
