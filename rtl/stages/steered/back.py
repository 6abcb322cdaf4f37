"""From blocks to pixels."""

from amaranth import Mux, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....golden.filters.steered import Steered
from ....golden.filters.steered.network import CORNERS, IS_FILTERED, PIXEL
from ...blocks.families import primitives_of
from ...blocks.families.portable import RAM_LATENCY
from ...blocks.pipeline import Pipeline, Timed
from ...design.target import Target
from ...window.stepped.stored_lines import StoredLines
from .part import (
    HAS_BLOCKS,
    Gathered,
    Part,
    fields_of,
    flag_for,
    halves_of,
    in_line_with,
    in_odd_column,
    whole,
)

#: A block's second line is interpolated with the next block, whose own second line is 2 below it.
CENTRE, TOP = 2, 3


class Back(Part):
    """Gives each pixel its input sample, and the four blocks round it.

    Args:
        lines: Those by which the samples on `early` are ahead of the output.
        beats: The most that they can be ahead of its input, beyond that.

    Ports:
        early: The input samples, one for each beat that will come.
        bypass: While it is high, they pass unchanged.
    """

    def __init__(self, stage: Steered, target: Target, lines: int, beats: int) -> None:
        self._given, self._lines, self._beats = halves_of(stage.network.stages[-1]), lines, beats
        early = wiring.Signature({"valid": Out(1), "pixel": Out(stage.bits)})
        super().__init__(
            stage,
            stage.network.back,
            target,
            widths=(self._given.size, stage.bits),
            centre=CENTRE,
            top=TOP,
            ports={"early": In(early), "bypass": In(1)},
        )

    def gather(self, pipe: Pipeline, lines: StoredLines, word: Timed) -> Gathered:
        halves = fields_of(word, self._given)
        has_blocks = halves.pop(HAS_BLOCKS)
        # The rows stay where they are after a frame's last, for a line that is left over.
        moves = pipe.wire("moves", lambda a, b: a & b, has_blocks, lines.arriving["in_frame"])
        stored = lines.held("blocks", [(half, 2) for half in halves.values()], [moves] * 2)
        is_second = lines.delayed(HAS_BLOCKS, has_blocks, CENTRE)[CENTRE]
        above, below, further = (lines.shares_frame(CENTRE + n) for n in (1, -1, -2))
        takes_later = pipe.wire("takes_later", lambda a, b: a & b, is_second, further)
        takes_earlier = pipe.wire(
            "takes_earlier", lambda a, b, c: ~a & b & c, is_second, above, below
        )

        ready = lines.cycle + 3
        is_odd = pipe.at(in_odd_column(pipe, lines), ready - 1)
        has_left, has_right, has_further = (
            in_line_with(pipe, lines, offset, ready - 1) for offset in (-1, 1, 2)
        )
        in_second_column, is_left_over, takes_left, takes_right = (
            flag_for(pipe, name, flag, ready)
            for name, flag in (
                ("in_second_column", is_odd),
                ("is_left_over", ~has_right),
                ("takes_left", ~is_odd & has_left),
                ("takes_right", is_odd & has_further),
            )
        )

        def in_row(half: Timed) -> list[Value]:
            """The words of the pixel's own block, and of the next nearest."""
            left, second, first, right = (whole(pipe, half, at, ready) for at in (-2, -1, 0, 1))
            own = pipe.named("own", Mux(in_second_column, second, Mux(is_left_over, left, first)))
            nearest = Mux(takes_left, left, Mux(takes_right, right, own))
            return [pipe.at(Timed(each, half.name, ready), ready + 1) for each in (own, nearest)]

        def nearest_row(later: Value, earlier: Value, *words: Value) -> Value:
            return Mux(later, words[0], Mux(earlier, words[2], words[1]))

        inputs: dict[str, Value] = {}
        for name, rows in zip(halves, stored, strict=True):
            nearest = pipe.register(
                f"{name}_nearest", nearest_row, takes_later, takes_earlier, *rows
            )
            words = [*in_row(rows[1]), *in_row(nearest)]
            words[1:3] = words[2:0:-1] if self.is_across else words[1:3]
            inputs |= {
                f"{name}_{corner}": each for corner, each in zip(CORNERS, words, strict=True)
            }

        has_rows = pipe.at(above, ready - 1) | pipe.at(below, ready - 1)
        is_filtered = Timed(
            has_rows & (has_left | has_right) & ~self.bypass, IS_FILTERED, ready - 1
        )
        pixel = lines.delayed("pixels", self._caught_up(pipe, lines), self._lines)[-1]
        inputs |= {IS_FILTERED: pipe.at(is_filtered, ready + 1), PIXEL: pipe.at(pixel, ready + 1)}
        return Gathered(ready + 1, inputs)

    def _caught_up(self, pipe: Pipeline, lines: StoredLines) -> Timed:
        """The early samples wait in a FIFO, which saves carrying them through every stage."""
        # It is filled whether or not this part steps, so it lies outside the pipeline's module.
        m, depth = self._module, 1 << self._beats.bit_length()
        fifo = primitives_of(self.target.family)(m).ram("waiting", len(self.early.pixel), depth)
        read_at = lines.cycle - RAM_LATENCY - 1
        head = pipe.signal("waiting_head", len(fifo.read_address), reset=True)
        pipe.m.d.sync += head.eq(head + pipe.at(lines.arriving["in_line"], read_at))
        tail = pipe.signal("waiting_tail", len(head), reset=True)
        m.d.sync += tail.eq(tail + self.early.valid)
        m.d.comb += [
            fifo.write_address.eq(tail),
            fifo.write_data.eq(self.early.pixel),
            fifo.write_enable.eq(self.early.valid),
            fifo.read_address.eq(head),
            fifo.read_enable.eq(self.i.valid),
        ]
        return pipe.delayed(Timed(fifo.read_data, "caught_up", read_at + RAM_LATENCY))
