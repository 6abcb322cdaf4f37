"""From a stream of pixels to the level of each block that looks like tissue."""

from functools import partial
from itertools import pairwise
from operator import eq, sub

from amaranth import Cat, Mux, Value

from ....golden.meter import (
    LEVELS,
    LEVELS_PER_OCTAVE,
    LOG_FRACTION,
    MOST_REPEATS,
    PITCH,
    SIDE,
    Meter,
    log_of_mantissa,
)
from ....golden.speckle import POWERS
from ...blocks.adders import add_all, truth_table
from ...blocks.multiplier import multiply, shifted, square
from ...blocks.pipeline import Pipeline, Timed
from ...stream.raster import is_spare
from ...window.timed_raster import TimedRaster


def block_levels(
    pipe: Pipeline, meter: Meter, raster: TimedRaster, max_width: int
) -> tuple[Timed, Timed]:
    """A level, and a flag that is high for one cycle when that is a block's of tissue."""
    is_whole, total, squares, repeats = _block_sums(pipe, meter, raster, max_width)
    area_bits = 2 * (SIDE.bit_length() - 1)
    product = multiply(pipe, "total_squared", total, total)
    spread = pipe.register(
        "spread", sub, shifted(pipe, squares, area_bits), product, shape=len(product)
    )

    def is_tissue(whole: Value, brightness: Value, equal: Value) -> Value:
        return whole & (brightness >= meter.least_sum) & (equal <= MOST_REPEATS)

    def above_origin(of_spread: Value, of_total: Value) -> Value:
        power = POWERS[meter.model]
        return of_spread - (of_total.shift_left(power - 1) if power else 0) - meter.origin

    def clipped(ratio: Value) -> Value:
        level = ratio[LOG_FRACTION + 1 - LEVELS_PER_OCTAVE.bit_length() : -1]
        return Mux(ratio[-1], 0, Mux(level >= LEVELS, LEVELS - 1, level))

    logs = _log(pipe, "log_spread", spread), _log(pipe, "log_total", total)
    ratio = pipe.register("ratio", above_origin, *logs)
    level = pipe.register("level", clipped, ratio, shape=range(LEVELS))
    return level, pipe.register("is_tissue", is_tissue, is_whole, total, repeats)


def _block_sums(pipe: Pipeline, meter: Meter, raster: TimedRaster, max_width: int) -> list[Timed]:
    """A flag for when a block is complete; and its sums of samples, squares and repeats."""
    m, lanes = pipe.m, len(raster.lanes)
    samples = [pixel[meter.dropped_bits :] for (pixel,) in raster.lanes]
    top = (1 << len(samples[0])) - 1
    beat_bits, segment_beats = (PITCH // lanes).bit_length() - 1, SIDE // lanes

    valid, line_end = raster.valid.value, raster.marks["line_end"].value
    groups = max(-(-max_width // PITCH), 2)
    position = pipe.signal("position", beat_bits + (groups - 1).bit_length(), reset=True)
    previous = pipe.signal("previous", len(samples[0]))
    with m.If(valid):
        m.d.sync += [position.eq(Mux(line_end, 0, position + 1)), previous.eq(samples[-1].value)]
    starts = position[:beat_bits] == (PITCH - SIDE) // lanes
    ends = position[:beat_bits].all()
    if lanes > 1:
        ends &= ~is_spare(lanes - 1, line_end, raster.marks["last_lane"].value)

    # The row within its block, and above it a bit that is set from the second row of blocks on.
    row = pipe.signal("row", SIDE.bit_length(), reset=True)
    first_line = raster.marks["first_line"].value
    with m.If(valid & line_end):
        m.d.sync += row.eq(Mux(first_line, 1, (row + 1) | (row & SIDE)))
    is_top_row, is_bottom_row = first_line | (row[:-1] == 0), ~first_line & row.all()

    repeated = [Timed(~starts & (samples[0].value == previous), "repeated", 0)] * (
        segment_beats > 1
    )
    repeated += [pipe.wire("repeated", eq, *pair) for pair in pairwise(samples)]
    terms = {
        "total": (samples, top),
        "squares": ([square(pipe, "square", sample) for sample in samples], top * top),
        "repeats": (repeated, 1),
    }
    of_beat = {
        name: add_all(pipe, name, parts, lanes * most) for name, (parts, most) in terms.items()
    }
    cycle = max(each.cycle for each in of_beat.values())

    def then(name: str, value: Value, *, control: bool = False) -> Value:
        return pipe.at(Timed(value, name, 0, control=control), cycle)

    sums = [
        pipe.signal(f"block_{name}", range(SIDE**2 * most + 1)) for name, (_, most) in terms.items()
    ]
    ram = pipe.ram("rows_above", sum(map(len, sums)), groups)
    group, segment_done = (
        then("group", position[beat_bits:]),
        pipe.signal("segment_done", reset=True),
    )
    starts_segment, from_top, low = then("starts", starts), then("is_top_row", is_top_row), 0
    for total, added in zip(sums, of_beat.values(), strict=True):
        above = Mux(from_top, 0, ram.read_data[low : low + len(total)])
        low += len(total)
        with m.If(pipe.at(raster.valid, cycle)):
            m.d.sync += total.eq(Mux(starts_segment, above, total) + pipe.at(added, cycle))

    finishes = valid & ends & ~raster.marks["padding"].value
    m.d.sync += segment_done.eq(then("finishes", finishes, control=True))
    # A group's first beats are not measured, which gives the RAM time to answer.
    m.d.comb += [
        ram.read_address.eq(group),
        ram.write_address.eq(pipe.at(Timed(group, "written_group", cycle), cycle + 1)),
        ram.write_data.eq(Cat(sums)),
        ram.write_enable.eq(segment_done),
    ]
    is_whole = Timed(finishes & is_bottom_row, "is_whole", 0, control=True)
    return [is_whole, *(Timed(total, total.name, cycle + 1) for total in sums)]


def _log(pipe: Pipeline, name: str, value: Timed) -> Timed:
    """To base 2, with `LOG_FRACTION` fraction bits. The exponent comes from normalising."""
    steps = (len(value) - 1).bit_length()
    with pipe.scope(name):
        word = pipe.wire("widened", Value.cast, value, shape=1 << steps)
        exponent: list[Timed] = []
        for step in reversed(range(steps)):
            exponent.insert(0, pipe.register("is_high", Value.any, word[-(1 << step) :]))
            word = pipe.register(
                "shifted",
                lambda high, bits, by=1 << step: Mux(high, bits, bits.shift_left(by)),
                exponent[0],
                word,
                shape=len(word),
            )
        mantissa = word[-1 - LOG_FRACTION : -1]
        fraction = pipe.register("fraction", partial(truth_table, log_of_mantissa), mantissa)
        return pipe.join("log", [fraction, *exponent])
