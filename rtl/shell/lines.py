"""Counting the lines that the stages hold back."""

from amaranth import Cat, Module, Signal, Value

#: Up to so many lines, a flip-flop for each is smaller and faster than a counter.
_FEW_LINES = 8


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
