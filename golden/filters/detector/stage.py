"""The detector's parameters, float reference and bit-true model."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any, Self

import numpy as np

from ...arithmetic.formula import Formula
from ...frames import MAX_BITS, MIN_BITS, Array, IqFormat, SampleFormat, Size, round_half_up
from ...support.errors import InputError
from ...support.progress import log
from ..bounds import Bound
from ..declarations import Internal, Setting
from ..parameters import AUTO, Choice, Numbers, Real, Whole, grid, parameter, word_length
from ..stage import FrontEnd
from .arithmetic import (
    CARRIER_BITS,
    DECIBELS_IN_AN_OCTAVE,
    SCALE_BITS,
    SHIFTS,
    Logarithm,
    Mixer,
    low_passed,
    unmixed,
)
from .band import low_pass_gain, pair_offsets, partners
from .carrier import HIGHEST_CARRIER, LOWEST_CARRIER, USUAL_CARRIER, estimate_carrier

RF, IQ = "rf", "iq"
TGC_POINTS = 32
SHORTEST_SPAN, LONGEST_SPAN = 4, 32
#: Mixing leaves a copy at twice the carrier. More of it than this shows as ripple, of 0.4 dB.
_MOST_RIPPLE = 0.05
#: What the logarithm may be off by, and what the mixer may add unless an echo is faint.
_LOG_ERROR_DB, _MIXER_ERROR_DB = 0.1, 0.09
_SAMPLES_AT_A_TIME = 1 << 16
#: Turns for each sample, by which the phase of I and Q drifts in a test picture.
_TEST_DRIFT = 0.013


@dataclass(frozen=True, kw_only=True)
class Detector(FrontEnd):
    """Quadrature demodulation of signed RF lines, or their I and Q as given; and log compression.

    Its parameters are keyword arguments, which `unspeckle list detector` describes.
    """

    name = "detector"
    summary = (
        "from lines of signed RF, or of I and Q, to a log-compressed picture; it heads a chain"
    )
    axial = True
    # It sets the picture's grey scale, which is not for a tuner to move.
    tuning_grid = grid()

    bits: int = parameter(8, Whole(8, MAX_BITS), "sample width")
    carrier: float | str = parameter(
        AUTO,
        Real(LOWEST_CARRIER, HIGHEST_CARRIER, auto=True),
        "the echoes' frequency, as a share of the sample rate",
        run_time=True,
    )
    decimate: int = parameter(4, Whole(1, LONGEST_SPAN), "samples for each pixel")
    dynamic_range: float = parameter(
        50.0, Real(10, 120), "decibels from white down to black", run_time=True
    )
    gain: float = parameter(
        0.0, Real(-40, 80), "decibels; at 0, full scale is white", run_time=True
    )
    tgc: tuple[float, ...] | None = parameter(
        None, Numbers(-40, 80), "further decibels at each tgc_step down the line", run_time=True
    )
    tgc_step: int = parameter(
        256, Choice(tuple(1 << n for n in range(4, 12))), "samples between the points of tgc"
    )
    span: int | None = parameter(
        None,
        Whole(1, LONGEST_SPAN),
        "samples that the low-pass filter blurs together; decimate unless given; 4 or more for RF",
    )
    input: str = parameter(RF, Choice((RF, IQ)), "iq takes a pair to a sample, and has no mixer")
    picture_bits: int = parameter(8, Whole(MIN_BITS, 12), "the width of a pixel")
    mixer_bits: int = word_length(16, Whole(6, 16), "top bits of a sample that are mixed")
    phase_bits: int = word_length(10, Whole(4, 12), "bits of phase that index the sine tables")
    sine_bits: int = word_length(12, Whole(4, 16), "bits of a sine")
    filter_bits: int = word_length(19, Whole(10, 24), "bits of I and Q in the low-pass filter")
    magnitude_bits: int = word_length(10, Whole(6, 12), "top bits of I and Q that are squared")
    log_bits: int = word_length(9, Whole(4, 12), "top bits of the power that index its logarithm")
    log_frac: int = word_length(7, Whole(2, 9), "fraction bits of a level, in steps of 3 dB")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.tgc is not None and not 1 <= len(self.tgc) <= TGC_POINTS:
            raise InputError(f"detector: tgc takes 1 to {TGC_POINTS} points; raise tgc_step")
        if self.input == IQ:
            if self.carrier != AUTO:
                raise InputError("detector: I and Q have no carrier; drop it, or input=iq")
        elif self.filter_span < SHORTEST_SPAN:
            raise InputError(f"detector: span must be {SHORTEST_SPAN} or more for RF")
        else:
            _warn_of_ripple(self.tuning, self.filter_span)

    @property
    def input_format(self) -> SampleFormat:
        return (IqFormat if self.input == IQ else SampleFormat)(self.bits, signed=True)

    @property
    def output_format(self) -> SampleFormat:
        return SampleFormat(self.picture_bits)

    @property
    def decimation(self) -> int:
        return self.decimate

    @property
    def footprint(self) -> Size:
        return Size(sum(map(abs, self.offsets)) + (1 if self.input == IQ else 3), 1)

    @property
    def decibels(self) -> float:
        return self.dynamic_range

    @property
    def tuning(self) -> float:
        """The carrier as a number. Until `auto` has seen a scan, it is a quarter."""
        return USUAL_CARRIER if self.carrier == AUTO else float(self.carrier)

    @property
    def filter_span(self) -> int:
        """`span`, or its default."""
        return self.span or max(self.decimate, 1 if self.input == IQ else SHORTEST_SPAN)

    @property
    def offsets(self) -> tuple[int, ...]:
        """Where each sample's partner lies, in each step of the low-pass filter."""
        return pair_offsets(self.filter_span)

    @property
    def needs_carrier(self) -> bool:
        """Whether it has a `carrier=auto` that is yet to be measured."""
        return self.input == RF and self.carrier == AUTO

    def tuned_to(self, frames: Iterable[Array]) -> Self:
        return self.replace(carrier=estimate_carrier(frames)) if self.needs_carrier else self

    def echoes_of(self, frame: Array) -> Array:
        """Every other line is a carrier as strong as the samples; the rest are just made signed."""
        half = 1 << (self.bits - 1)
        decibels = (frame / (2 * half) - 1) * self.dynamic_range - self.gain

        def part(wave: Array, plain: Array) -> Array:
            lines = round_half_up(half * 10 ** (decibels / 20) * wave)
            lines[1::2] = plain[1::2] - float(half)
            return lines.clip(-half, half - 1)

        turns = (_TEST_DRIFT if self.input == IQ else self.tuning) * np.arange(frame.shape[1])
        lines = part(np.cos(2 * np.pi * turns), frame)
        if self.input == IQ:
            lines = lines + 1j * part(np.sin(2 * np.pi * turns), frame[:, ::-1])
        return lines.astype(self.input_format.dtype)

    def envelope(self, lines: Array) -> Array:
        """The echoes' amplitude at each sample, as a share of full scale."""
        if self.input == IQ:
            return np.abs(self._smoothed(lines.astype(np.complex128) / 2 ** (self.bits - 1)))
        carrier = np.exp(-2j * np.pi * self.tuning * np.arange(lines.shape[1]))
        return np.abs(self._smoothed(2 * self._echoes(lines) * carrier))

    def _echoes(self, lines: Array) -> Array:
        """The difference between a sample's neighbours has no offset, and no delay."""
        padded = np.pad(lines / 2 ** (self.bits - 1), [(0, 0), (1, 1)], "edge")
        return (padded[:, 2:] - padded[:, :-2]) / (2 * np.sin(2 * np.pi * self.tuning))

    def _smoothed(self, values: Array) -> Array:
        for offset in self.offsets:
            values = (values + partners(values, offset)) / 2
        return values

    def reference_frame(self, frame: Array) -> Array:
        depths, tgc = np.arange(0, frame.shape[1], self.decimate), self.tgc or (0,)
        gain = self.gain + np.interp(depths, self.tgc_step * np.arange(len(tgc)), tgc)
        envelope = np.vstack([self.envelope(lines)[:, depths] for lines in _few_lines(frame)])
        decibels = 20 * np.log10(np.maximum(envelope, 1e-30)) + gain
        return self.output_format.levels[-1] * np.clip(1 + decibels / self.dynamic_range, 0, 1)

    def float_bound(self) -> Bound | None:
        levels_in_a_decibel = self.output_format.levels[-1] / self.dynamic_range
        levels = 1 + math.floor((_LOG_ERROR_DB + _MIXER_ERROR_DB) * levels_in_a_decibel)
        reason = (
            "the logarithm is good to 0.1 dB; the rounding of I and Q shows only in a faint echo"
        )
        return Bound(levels, 0.01, reason, near_ties=partial(map, self._is_faint))

    def _is_faint(self, frame: Array) -> Array:
        """Where echoes cancel or fade, until the rounding of I and Q is a real part of them."""
        rounding = (len(self.offsets) + 2) * 2 / 2**self.filter_bits
        if self.input == IQ:
            error = np.array(rounding)
        else:
            phase_error = np.pi / 2**self.phase_bits + 2 / 2**self.sine_bits
            error = phase_error * self._smoothed(2 * np.abs(self._echoes(frame)))
            error += 2 * rounding / np.sin(2 * np.pi * self.tuning)
        allowed = (10 ** (_MIXER_ERROR_DB / 20) - 1) * self.envelope(frame)
        return (error > allowed)[:, :: self.decimate]

    def useful_values(self, word_length: str) -> Sequence[Any]:
        if self.input == IQ and word_length in ("mixer_bits", "phase_bits", "sine_bits"):
            return [getattr(self, word_length)]
        return super().useful_values(word_length)

    @cached_property
    def mixer(self) -> Mixer:
        """The bit-true model's first part."""
        return Mixer(self.bits, self.mixer_bits, self.phase_bits, self.sine_bits, self.filter_bits)

    @cached_property
    def logarithm(self) -> Logarithm:
        """Its part after the low-pass filter."""
        return Logarithm(self.filter_bits, self.magnitude_bits, self.log_bits, self.log_frac)

    @property
    def steps_in_a_decibel(self) -> float:
        """The unit of levels and gains."""
        return 2**self.log_frac / DECIBELS_IN_AN_OCTAVE

    @property
    def scale_point(self) -> int:
        """The fraction bits of the `scale` register, which the least dynamic range fills."""
        return self.log_frac + SCALE_BITS - (self.picture_bits - 1)

    def _number_for(self, name: str) -> float:
        return self.tuning if name == "carrier" else super()._number_for(name)

    @cached_property
    def _formulas(self) -> dict[str, Formula]:
        """Of each setting, with its sign."""
        carrier, steps = Formula.parameter("carrier"), self.steps_in_a_decibel
        # The gain takes in the curve's first point, and what the mixer loses at this carrier.
        first, kept = Formula.parameter("tgc"), self.mixer.peak * np.sin(2 * math.pi * carrier)
        # Full scale, as a share of the most power that the words of I and Q can hold.
        power = 1 / 2 if self.input == IQ else kept * kept / 8
        gain = Formula.parameter("gain") + first - 10 * np.log10(power)
        # The curve rises from each point to the next. The last rise is 0, for the rest of the line.
        point = Formula.entry(TGC_POINTS)
        here, after = (
            np.floor((Formula.parameter("tgc", at) - first) * steps + 0.5)
            for at in (point, np.minimum(point + 1, TGC_POINTS - 1))
        )
        white = self.output_format.levels[-1] * 2**self.scale_point
        return {
            "carrier": np.floor(carrier * 2**CARRIER_BITS + 0.5),
            "gain": np.floor(gain * steps + 0.5),
            "scale": np.floor(white / (Formula.parameter("dynamic_range") * steps) + 0.5),
            "tgc": after - here,
        }

    @cached_property
    def _words(self) -> dict[str, Array]:
        return {name: np.array(each.words(self)) for name, each in self._formulas.items()}

    def settings(self) -> tuple[Setting, ...]:
        bits, unit = self.logarithm.level_bits, f"signed, in 3.01 dB / 2^{self.log_frac}"
        layouts = {
            "carrier": (CARRIER_BITS, f"carrier * 2^{CARRIER_BITS}"),
            "gain": (
                bits,
                f"gain at a line's start, with the mixer's loss at this carrier; {unit}",
            ),
            "scale": (SCALE_BITS, f"grey levels in a step of the gain, * 2^{self.scale_point}"),
            "tgc": (bits, f"rise in gain over each {self.tgc_step} samples; {unit}"),
        }
        if self.input == IQ:
            del layouts["carrier"]
            layouts["gain"] = (bits, f"gain at a line's start, plus 3.01 dB; {unit}")
        signed = {name: self._formulas[name] % (1 << bits) for name in ("gain", "tgc")}
        return tuple(
            Setting.of(self, name, width, (self._formulas | signed)[name], doc)
            for name, (width, doc) in layouts.items()
        )

    def _baseband(self, lines: Array) -> Array:
        """I and Q at each pixel."""
        if self.input == IQ:
            mixed = unmixed(lines, self.bits, self.filter_bits)
        else:
            mixed = self.mixer(lines, self._words["carrier"].item())
        return low_passed(mixed, self.offsets)[..., :: self.decimate]

    def _below_white(self, baseband: Array) -> Array:
        """Negative in overload."""
        depths = np.arange(baseband.shape[-1] * self.decimate)
        rises = self._words["tgc"][np.minimum(depths // self.tgc_step, TGC_POINTS - 1)]
        curve = (np.cumsum(rises) - rises)[:: self.decimate] // self.tgc_step
        return self.logarithm(baseband) - (self._words["gain"] + curve)

    def fixed_frame(self, frame: Array) -> Array:
        below = np.vstack([self._below_white(self._baseband(lines)) for lines in _few_lines(frame)])
        darkness = ((below.clip(min=0) * self._words["scale"] >> (self.scale_point - 1)) + 1) >> 1
        format = self.output_format
        return (format.levels[-1] - darkness).clip(min=0).astype(format.dtype)

    def frame_internals(self, frame: Array) -> Iterator[Internal]:
        mixer, logarithm = self.mixer, self.logarithm
        for lines in _few_lines(frame):
            baseband = self._baseband(lines)
            (sizes, shift), below = logarithm.normalised(baseband), self._below_white(baseband)
            if self.input == RF:
                slopes, waves = np.abs(mixer.slopes(lines)), abs(mixer.tables)
                yield Internal("slope", slopes, 1 << (mixer.slope_bits - 1), ("mixer_bits",))
                yield Internal("sine", waves, mixer.amplitude, ("phase_bits", "sine_bits"))
            most = 1 << logarithm.size_bits
            yield from (
                Internal("baseband", np.abs(baseband), most, ("filter_bits",)),
                Internal("shift", shift, sum(SHIFTS)),
                Internal("magnitude", sizes, (1 << self.magnitude_bits) - 1, ("magnitude_bits",)),
                Internal("power", logarithm.index(sizes), (1 << self.log_bits) - 1, ("log_bits",)),
                Internal(
                    "below_white",
                    below.clip(min=0),
                    (1 << logarithm.level_bits) - 1,
                    ("log_frac",),
                    below < 0,
                ),
            )


def _few_lines(frame: Array) -> Iterator[Array]:
    """Lines are independent, and a few at a time stay in the processor's cache."""
    count = max(_SAMPLES_AT_A_TIME // frame.shape[1], 1)
    return (frame[start : start + count] for start in range(0, len(frame), count))


@cache
def _warn_of_ripple(carrier: float, span: int) -> None:
    def ripples(span: int) -> bool:
        return bool(abs(low_pass_gain(span, 2 * carrier)) > _MOST_RIPPLE)

    if ripples(span):
        enough = next(each for each in range(span, LONGEST_SPAN + 1) if not ripples(each))
        log.warning(
            "detector: a span of %d samples cannot smooth away a carrier of %g, so the picture "
            "will ripple; use span=%d or decimate=%d",
            *(span, carrier, enough, enough),
        )
