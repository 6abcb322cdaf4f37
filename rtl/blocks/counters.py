"""Counters of beats and lines, shaped so that their results come straight from registers."""

from amaranth import Cat, Module, Mux, Signal, Value

#: Up to so many lines, a flip-flop for each is smaller and faster than a counter.
_FEW_LINES = 8
#: As many bits as two levels of LUT4 can compare, with an input to spare for a restart.
_COMPARED_BITS = 4


def in_last_of(m: Module, name: str, lines: int, counting: Value, line_ends: Value) -> Value:
    """High during the last of `lines` lines, which start when `counting` rises."""
    if lines <= _FEW_LINES:
        position = Signal(lines, name=name, reset_less=True)
        first, following = 1, position.shift_left(1)
    else:
        position = Signal(range(-2, lines - 1), name=name, reset_less=True)
        first, following = lines - 2, position - 1
    with m.If(~counting):
        m.d.sync += position.eq(first)
    with m.Elif(line_ends):
        m.d.sync += position.eq(following)
    return position[-1]


def in_first(m: Module, name: str, lines: int, first_line: Value, line_ends: Value) -> Value:
    """High during the first `lines` lines of a frame."""
    if lines <= _FEW_LINES:
        # Bit n: the frame's first line was n + 1 lines ago.
        history = Signal(lines - 1, name=name, reset_less=True)
        with m.If(line_ends):
            m.d.sync += history.eq(Cat(first_line, history))
        return Cat(first_line, history).any()

    still_to_come = Signal(range(-1, lines - 1), name=name, reset_less=True)
    is_past = still_to_come[-1]
    with m.If(line_ends & first_line):
        m.d.sync += still_to_come.eq(lines - 2)
    with m.Elif(line_ends & ~is_past):
        m.d.sync += still_to_come.eq(still_to_come - 1)
    return first_line | ~is_past


def count_steps(
    m: Module, name: str, length: Value, small: Value, step: Value, restart: Value
) -> list[Value]:
    """Count steps. Item n of the result says that the position n further on is the last.

    Bit n of `small` says that `length` is n + 1. The result has an item for each such bit.
    """
    ahead = len(small)
    count = Signal(max(len(length), 3), name=f"{name}_count", init=ahead + 1, reset_less=True)
    # The comparison takes two steps: a few bits at a time, and then all of those together.
    groups = [slice(low, low + _COMPARED_BITS) for low in range(0, len(count), _COMPARED_BITS)]
    matches = Signal(len(groups), name=f"{name}_matches", reset_less=True)
    is_last = Signal(ahead - 1, name=f"{name}_is_last", reset_less=True)
    with m.If(restart):
        m.d.sync += [
            count.eq(count.init),
            matches.eq(small[-1].replicate(len(groups))),
            is_last.eq(small),
        ]
    with m.Elif(step):
        m.d.sync += [
            count.eq(count + 1),
            matches.eq(Cat(count[group] == length[group] for group in groups)),
            is_last.eq(Cat(is_last[1:], matches.all())),
        ]
    return [*is_last, matches.all()]


def ends_block(m: Module, name: str, length: int, beat: Value, line_end: Value) -> Value:
    """High on every `length`th beat of a line, and on its last."""
    left = Signal(range(-1, length - 1), name=f"{name}_left", init=length - 2)
    is_last = Signal(name=f"{name}_ends")
    m.d.comb += is_last.eq(left[-1] | line_end)
    with m.If(beat):
        m.d.sync += left.eq(Mux(is_last, left.init, left - 1))
    return is_last
