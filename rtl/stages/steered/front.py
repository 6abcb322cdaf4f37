"""From pixels to blocks."""

from amaranth import Mux, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from ....golden.filters.steered import Steered
from ....golden.filters.steered.layout import PATCH
from ....golden.filters.steered.network import PIXEL, named_at
from ...blocks.pipeline import Pipeline, Timed
from ...design.target import Target
from ...window.stepped.stored_lines import StoredLines
from .part import Gathered, Part, along, flag_for, halves_of, in_line_with, in_odd_column

#: The 4x4 pixels round a block end one line below it.
CENTRE, TOP = 1, 3


class Front(Part):
    """Gives each block the pixels round it, with the frame's edges repeated.

    Ports:
        oldest: A `pixel` for each cycle on which `valid` is high: the input, `TOP` lines late.
    """

    def __init__(self, stage: Steered, target: Target) -> None:
        graph, oldest = stage.network.front, {"valid": Out(1), "pixel": Out(stage.bits)}
        super().__init__(
            stage,
            graph,
            target,
            widths=(stage.bits, halves_of(graph).size),
            centre=CENTRE,
            top=TOP,
            ports={"oldest": Out(wiring.Signature(oldest))},
        )

    def gather(self, pipe: Pipeline, lines: StoredLines, word: Timed) -> Gathered:
        below, second, first, above = lines.delayed("pixels", word, TOP)
        is_beat = self.i.valid & pipe.at(lines.arriving["in_line"], above.cycle)
        pipe.m.d.comb += [self.oldest.valid.eq(is_beat), self.oldest.pixel.eq(above.value)]
        rows = {
            -1: pipe.register("above", Mux, lines.shares_frame(TOP), above, first),
            0: first,
            1: second,
            2: pipe.register("below", Mux, lines.shares_frame(0), below, second),
        }
        has_blocks, ready = self._has_blocks(pipe, lines), rows[2].cycle + 2
        has_left, has_right = (
            flag_for(pipe, name, in_line_with(pipe, lines, offset, ready - 1), ready)
            for name, offset in (("has_left", -1), ("has_right", 2))
        )

        def pixel_at(line: int, beat: int) -> Value:
            own, inner = (along(pipe, rows[line], at, ready) for at in (beat, min(max(beat, 0), 1)))
            pixel = own if beat in (0, 1) else Mux(has_left if beat < 0 else has_right, own, inner)
            return (
                pipe.at(Timed(pixel, "patch", ready), ready + 1)
                if beat in (-1, 2)
                else along(pipe, rows[line], beat, ready + 1)
            )

        cycle, is_odd = ready + 1, in_odd_column(pipe, lines)
        inputs = {named_at(PIXEL, at): pixel_at(*self.in_stream(at)) for at in PATCH}
        starts = pipe.at(has_blocks, ready) & along(pipe, is_odd, 1, ready)
        starts_block = flag_for(pipe, "starts_block", starts, cycle)
        return Gathered(cycle, inputs, starts_block, pipe.at(has_blocks, cycle))

    def _has_blocks(self, pipe: Pipeline, lines: StoredLines) -> Timed:
        """Whether the centre line is odd, counting from 0."""
        if self.target.gapless:
            # By beats and not by lines, so that not even a broken frame has blocks on two laps in a
            # row. Those would overwrite the last ones of the frame before it.
            stored, above = lines.ring("has_blocks", 1)
            flags = lines.is_pixel, lines.shares_frame(CENTRE + 1), above
            has_blocks = pipe.wire("has_blocks", lambda a, b, earlier: a & b & ~earlier, *flags)
            pipe.m.d.comb += stored.eq(has_blocks.value)
            return has_blocks
        # It goes on through the padding, which so pushes the last blocks out.
        starts, in_frame, follows = (
            pipe.at(each, 1)
            for each in (
                lines.leaving["line_start"],
                *map(lines.shares_frame, (CENTRE, CENTRE + 1)),
            )
        )
        is_odd = pipe.signal("in_odd_line", reset=True)
        with pipe.m.If(starts):
            pipe.m.d.sync += is_odd.eq(~is_odd & (follows | ~in_frame))
        return Timed(is_odd, is_odd.name, 2)
