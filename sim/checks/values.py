"""The check of what comes out: each sample against both models, and its marks."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...golden.frames import Array
from ...golden.metrics import Difference
from .. import trace
from ..bus import Bus
from ..stimulus.frames import InputFrame
from .expected import modelled
from .faults import Fault, Faults, first_set
from .layout import Layout


class ValueCheck:
    """Keeps the output, and runs the models a frame at a time to compare it with.

    Attributes:
        versus_fixed, versus_float: How far the output is from each model.
        furthest: The pixel that is furthest from the float reference, fault or not.
        changed: The pixels that the filter did some work on.
    """

    def __init__(self, layout: Layout, faults: Faults) -> None:
        self._layout, self._faults, self._bus = layout, faults, layout.bus
        format = layout.frames[0].filter.output_format
        self.versus_fixed, self.versus_float = Difference(format.bits), Difference(format.bits)
        self._differences = self.versus_fixed, self.versus_float
        self.furthest: Fault | None = None
        self.changed = 0

        self._output = np.zeros((layout.outputs.total, self._bus.samples), format.dtype)
        #: By frame: where the reference's luma is not the bit-true model's, and what it is there.
        self._departures: list[tuple[Array, Array]] = []
        self._stream_of_models = _modelled(layout.frames, self._bus)
        self._models = self._output, self._output

    def output(self, frame: int) -> Array:
        """What came out of a frame, with zeros where nothing did."""
        width, height = self._layout.frames[frame].output_size
        start, stop = self._layout.outputs.bounds[frame : frame + 2]
        return self._bus.as_frame(self._output[start:stop], height, width)

    def reference(self, frame: int) -> Array:
        """The rounded float reference of a grey frame whose output equals the bit-true model's."""
        (places, values), patched = self._departures[frame], self.output(frame).copy()
        patched.flat[places] = values
        return patched

    def first_sample(self, beat: int) -> int:
        """What the bit-true model has in this beat of the run."""
        frame, *_ = self._layout.outputs.place_of(beat)
        payloads, _ = self._expected(frame)
        return int(payloads[beat - self._layout.outputs.bounds[frame], 0] & trace.DATA)

    def count_as_wrong_up_to(self, pixels: int) -> None:
        """Of so many pixels, those that have not come out never will."""
        for difference in self._differences:
            missing = pixels * self._bus.adapters.components - difference.pixels
            difference.mismatches += missing
            difference.pixels += missing

    def take_over(self, share: "ValueCheck", frames: range) -> None:
        """What another check found in its first frames, which here are `frames`."""
        start, stop = (self._layout.outputs.bounds[each] for each in (frames.start, frames.stop))
        self._output[start:stop] = share._output[: stop - start]
        self._departures += share._departures[: len(frames)]
        self.changed += share.changed
        for own, part in zip(self._differences, share._differences, strict=True):
            own.pixels += part.pixels
            own.mismatches += part.mismatches
            own.squared_error += part.squared_error
            own.max_abs_error = max(own.max_abs_error, part.max_abs_error)

    def model_first_frame(self) -> None:
        """There is time for that while a simulator starts."""
        self._expected(0)

    def feed(self, frame: int, offset: int, payloads: Array, cycles: Array) -> None:
        """Check the beats of a frame from `offset` on, which came out on these cycles."""
        outputs, span = self._layout.outputs, slice(offset, offset + len(payloads))
        first = outputs.bounds[frame] + offset
        expected, reference = (model[span] for model in self._expected(frame))
        values, real = payloads & trace.DATA, self._real_samples(frame, span)
        self.versus_fixed.add(values[real], expected[real] & trace.DATA)
        self._compare_with_float(first, values, reference, real, cycles)
        self._output[first : first + len(values)] = values
        if span.stop == outputs.sizes[frame].area:
            differs = _changes(self._layout.frames[frame], self.output(frame))
            self.changed += int(np.count_nonzero(differs.any(2) if differs.ndim > 2 else differs))

        if not (wrong_bits := payloads ^ expected).any():
            return
        for kind, mask in (("value", trace.DATA), ("tuser", trace.USER), ("tlast", trace.LAST)):
            if (word := first_set((wrong_bits & mask) != 0)) is None:
                continue
            at, sample = divmod(word, self._bus.samples)
            is_spare = np.ndim(real) > 0 and not real[at, sample]
            want, got = (int(w[at, sample] & mask) // (mask & -mask) for w in (expected, payloads))
            lane = self._bus.pixel_of(0, sample)
            wanted = f"{want} in spare lane {lane}" if is_spare else str(want)
            self._faults.note(kind, int(cycles[at]), first + at, wanted, str(got), sample)

    def _compare_with_float(
        self, first: int, values: Array, reference: Array, real: Any, cycles: Array
    ) -> None:
        largest_so_far = self.versus_float.max_abs_error
        self.versus_float.add(values[real], reference[real])
        if self.furthest is None or self.versus_float.max_abs_error > largest_so_far:
            errors = np.zeros(values.shape, np.int64)
            errors[real] = np.abs(values[real].astype(np.int64) - reference[real])
            at, sample = divmod(int(errors.argmax()), self._bus.samples)
            wanted, got = f"{reference[at, sample]}, by the float reference", values[at, sample]
            self.furthest = self._faults.located(
                "accuracy", int(cycles[at]), first + at, wanted, str(got), sample
            )

    def _real_samples(self, frame: int, span: slice) -> Any:
        """An index that picks the samples of these beats, but for those past a line's end."""
        bus, line = self._bus, self._layout.outputs.sizes[frame].width
        width = self._layout.frames[frame].output_size.width
        if bus.pixel_of(line, 0) == width:
            return ...
        columns = np.arange(span.start, span.stop)[:, np.newaxis] % line
        return bus.pixel_of(columns, np.arange(bus.samples)) < width

    def _expected(self, frame: int) -> tuple[Array, Array]:
        """The frame's payloads by the bit-true model, and its rounded reference. One is kept."""
        while len(self._departures) <= frame:
            payloads, samples, departures = next(self._stream_of_models)
            self._models = payloads, samples
            self._departures.append(departures)
        return self._models


def _changes(given: InputFrame, output: Array) -> Array:
    """Where the filter did some work. With only its ends, that is between black and white."""
    filter = given.filter
    if filter.bypassed is None:
        return output != given.pixels
    if filter.bypassed.links == filter.links:
        return (output > 0) & (output < filter.output_format.levels[-1])
    return output != filter.bypassed.fixed(given.pixels)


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
