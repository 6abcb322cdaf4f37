"""A delay of one line in RAM, for lines of any length."""

from functools import reduce
from operator import or_

from amaranth import Cat, Mux, Value

from ..blocks.families.portable import RAM_LATENCY
from ..blocks.pipeline import Pipeline, Timed
from ..design.target import Target

#: The cycle on which a beat meets the word from the line above. A block RAM is a long way from the
#: logic, so its word gets a register on arrival.
MERGE = RAM_LATENCY + 1
#: Lines of up to this many beats come round again before the RAM has been written.
_NARROW = MERGE + 1


def one_line_ago(
    pipe: Pipeline, valid: Timed, line_end: Timed, word: Value, target: Target
) -> Value:
    """At `MERGE`, what `word` was just after the `MERGE` of the beat above."""
    m, depth = pipe.m, max(target.max_beats, 2)

    def position(name: str, cycle: int) -> Value:
        """The place in its line of the beat that is at `cycle`."""
        count = pipe.signal(name, range(depth), reset=True)
        with m.If(pipe.at(valid, cycle)):
            m.d.sync += count.eq(Mux(pipe.at(line_end, cycle), 0, count + 1))
        return count

    ram = pipe.ram("memory", len(word), depth)
    # Where each flip-flop takes a cell, the word is read just in time and not registered.
    early_data = ram.early_data if pipe.primitives.flip_flops_cost_luts else None
    address = position("address", 0 if early_data is None else MERGE - 1)
    if pipe.primitives.flip_flops_cost_luts:
        write_address = position("write_address", MERGE + 1)
    else:
        write_address = pipe.at(Timed(address, "address", 0), MERGE + 1)
    m.d.comb += [
        ram.read_address.eq(address),
        ram.write_address.eq(write_address),
        ram.write_data.eq(word),
        ram.write_enable.eq(pipe.at(valid, MERGE + 1)),
    ]
    if early_data is not None:
        return _forwarded_late(pipe, valid, line_end, early_data, word)
    # Wide words make LUTs the thing to save, since flip-flops come free with them.
    return _forwarded(pipe, valid, line_end, ram.read_data, word, spares_luts=target.lanes > 1)


def _forwarded_late(
    pipe: Pipeline, valid: Timed, line_end: Timed, stored: Value, latest: Value
) -> Value:
    """As `_forwarded`, for a read so late that only lines of one or two beats are too narrow."""
    m, ends = pipe.m, pipe.at(line_end, MERGE)
    # Bit n of `ended`: the beat n + 1 back ended a line.
    ended, second = pipe.signal("ended", 2, init=1, reset=True), pipe.signal("second", len(latest))
    single, narrow = pipe.signal("single"), pipe.signal("narrow")
    with m.If(pipe.at(valid, MERGE)):
        m.d.sync += [ended.eq(Cat(ends, ended)), second.eq(latest)]
        with m.If(ends):
            m.d.sync += [single.eq(ended[0]), narrow.eq(ended.any())]
    return pipe.named("earlier", Mux(narrow, Mux(single, latest, second), stored))


def _forwarded(
    pipe: Pipeline,
    valid: Timed,
    line_end: Timed,
    stored: Value,
    latest: Value,
    *,
    spares_luts: bool,
) -> Value:
    """`stored`, or for a narrow line the word that the RAM does not have yet.

    Each source is zero unless it is the right one, so that choosing takes one LUT.
    """
    m = pipe.m
    # Bit n of `ended`: the beat n + 1 back ended a line. Of `width`: that line had n + 1.
    ended, width = pipe.signal("ended", _NARROW, init=1, reset=True), pipe.signal("width", _NARROW)
    wide, single = pipe.signal("wide"), pipe.signal("single")
    ends = pipe.at(line_end, MERGE - 1)
    with m.If(pipe.at(valid, MERGE - 1)):
        m.d.sync += [ended.eq(Cat(ends, ended)), single.eq(width[0])]
        with m.If(ends):
            m.d.sync += width.eq(Cat(ended[n] & ~ended[:n].any() for n in range(_NARROW)))
            m.d.sync += wide.eq(~ended.any())

    def only_if(flag: Value, word: Value) -> Value:
        return word & flag.replicate(len(word))

    second, third, from_ram = (
        pipe.signal(name, len(latest)) for name in ("second", "third", "from_ram")
    )
    m.d.sync += from_ram.eq(Mux(wide, stored, 0))
    sources = list(zip(width[1:], (latest, second, third), strict=True))
    if spares_luts:
        # A register for each, since its reset can do the masking.
        choices = [pipe.primitives.masked(flag, word) for flag, word in sources]
    else:
        choices = [reduce(or_, (only_if(flag, word) for flag, word in sources))]
    recent = [pipe.signal("recent", len(latest)) for _ in choices]
    with m.If(pipe.at(valid, MERGE)):
        m.d.sync += [second.eq(latest), third.eq(second), *map(Value.eq, recent, choices)]
    return pipe.named("earlier", reduce(or_, recent, from_ram) | only_if(single, latest))
