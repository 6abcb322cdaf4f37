"""One stage of the diffusion."""

from amaranth import Const, Value

from ....golden.filters.steered import Steered
from ....golden.filters.steered.layout import NEIGHBOURS, POSITIONS, SPACINGS
from ....golden.filters.steered.network import inside_name, named_at
from ...blocks.pipeline import Pipeline, Timed
from ...design.target import Target
from ...window.stepped.stored_lines import StoredLines
from .part import (
    HAS_BLOCKS,
    Gathered,
    Part,
    along,
    fields_of,
    flag_for,
    halves_of,
    in_line_with,
    in_odd_column,
    whole,
)


class Diffusion(Part):
    """Gives each block its eight neighbours. A value is stored only as far up as it is read."""

    def __init__(self, stage: Steered, index: int, target: Target) -> None:
        before, graph = stage.network.parts[index : index + 2]
        self._given, spacing = halves_of(before), SPACINGS[index]
        self._rows, self._blocks = spacing[::-1] if stage._is_across else spacing
        widths = self._given.size, halves_of(graph).size
        super().__init__(
            stage, graph, target, widths=widths, centre=2 * self._rows, top=4 * self._rows
        )

    def gather(self, pipe: Pipeline, lines: StoredLines, word: Timed) -> Gathered:
        halves = fields_of(word, self._given)
        moves = self._moves(lines, halves.pop(HAS_BLOCKS))
        has_blocks, reach = moves[self._rows], 2 * self._blocks
        cycle = lines.cycle + reach + 1

        read = {
            name: [at for at in POSITIONS if named_at(name, at) in self.graph.inputs]
            for name in halves
        }
        depths = [(halves[name], max(map(self._row_of, places))) for name, places in read.items()]
        inputs: dict[str, Value] = {}
        for (name, places), rows in zip(
            read.items(), lines.held("blocks", depths, moves), strict=True
        ):
            for at in places:
                beat = self.in_stream(at)[1] * reach
                inputs[named_at(name, at)] = whole(pipe, rows[self._row_of(at)], beat, cycle)

        for at in NEIGHBOURS:
            line, beat = self.in_stream(at)
            has_row = (
                pipe.at(lines.shares_frame(2 * self._row_of(at)), cycle - 1) if line else Const(1)
            )
            has_column = in_line_with(pipe, lines, beat * reach + (beat > 0), cycle - 1)
            inputs[inside_name(at)] = flag_for(pipe, inside_name(at), has_row & has_column, cycle)

        ends_block = along(pipe, in_odd_column(pipe, lines), 1, cycle - 1)
        starts = flag_for(pipe, "starts_block", pipe.at(has_blocks, cycle - 1) & ends_block, cycle)
        return Gathered(cycle, inputs, starts, pipe.at(has_blocks, cycle))

    def _row_of(self, position: tuple[int, int]) -> int:
        """In rows of blocks above the arriving one."""
        return (1 - self.in_stream(position)[0]) * self._rows

    def _moves(self, lines: StoredLines, has_blocks: Timed) -> list[Timed]:
        """For each row of blocks from the arriving one up, whether its line has blocks."""
        if not self.target.gapless:
            return [has_blocks] * 2 * self._rows
        # The lines may be those of several frames, each with a parity of its own.
        return lines.delayed(HAS_BLOCKS, has_blocks, 4 * self._rows - 2)[::2]
