"""The hardware of `golden.filters.detector.arithmetic.Mixer`."""

from amaranth import Mux, Value, signed

from ....golden.filters.detector.arithmetic import CARRIER_BITS, Mixer
from ...blocks.multiplier import fast_multiply
from ...blocks.pipeline import Pipeline, Timed
from ...window.timed_raster import TimedRaster
from .pairs import plus_later
from .running_sum import running_sum


def mixed(pipe: Pipeline, raster: TimedRaster, mixer: Mixer, carrier: Value) -> TimedRaster:
    """From RF samples to I and Q."""
    with pipe.scope("slope"):
        raster = plus_later(pipe, _rises(pipe, raster), 1).aligned(pipe)
    # Two rises in a row add up to no more than one can be.
    whole = raster.samples[0][: mixer.bits + 1]
    slope = pipe.wire("slope", Value.as_signed, whole[-mixer.slope_bits :])

    def resized(product: Value) -> Value:
        return product.as_signed().shift_left(mixer.filter_bits - mixer.product_bits)

    waves = _oscillator(pipe, raster, mixer, carrier)
    products = [fast_multiply(pipe, "product", slope, wave, mixer.product_bits) for wave in waves]
    shape = signed(mixer.filter_bits)
    return raster.carrying([pipe.wire("mixed", resized, p, shape=shape) for p in products])


def unmixed(pipe: Pipeline, raster: TimedRaster, bits: int, filter_bits: int) -> TimedRaster:
    """From pairs to I and Q, as wide as a mixer would give them."""

    def resized(part: Value) -> Value:
        return part.as_signed().shift_left(filter_bits - bits)

    (pair,) = raster.samples
    parts = [pipe.wire("given", resized, each, shape=signed(filter_bits)) for each in pair.split(2)]
    return raster.carrying(parts)


def _rises(pipe: Pipeline, raster: TimedRaster) -> TimedRaster:
    """Each sample less the one before it, and 0 at a line's start."""
    (sample,) = raster.samples
    before = pipe.signal("before", sample.value.shape())
    starts_line = pipe.signal("starts_line", init=1, reset=True)
    with pipe.m.If(raster.valid.value):
        pipe.m.d.sync += [before.eq(sample.value), starts_line.eq(raster.marks["line_end"].value)]
    rise = pipe.register("rise", lambda now: Mux(starts_line, 0, now - before), sample)
    return raster.carrying([rise])


def _oscillator(pipe: Pipeline, raster: TimedRaster, mixer: Mixer, carrier: Value) -> list[Timed]:
    """The cosine and the sine for each beat."""
    step = Timed(carrier, "carrier", raster.valid.cycle, raster.valid.lag)
    angle = running_sum(pipe, "phase", raster, step, CARRIER_BITS - mixer.phase_bits)

    cosines, sines = mixer.tables % (1 << mixer.sine_bits)
    words = (cosines | (sines << mixer.sine_bits)).tolist()
    table = pipe.ram("waves", 2 * mixer.sine_bits, len(words), words)
    waves = pipe.read("waves", table, angle)
    return [pipe.wire("wave", Value.as_signed, wave) for wave in waves.split(2)]
