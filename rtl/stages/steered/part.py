"""What the front, the stages and the back of `steered` have in common.

Between them a block's values travel on its two pixels in its second line: the low half of each word
on the first, and the high half on the second. So the half-resolution picture needs no stream of
its own, and keeps the timing of the whole one.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from amaranth import Cat, EnableInserter, Module, Mux, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ....golden.datapath.graph import Graph
from ....golden.filters.datapath_stage import settings_of
from ....golden.filters.steered import Steered
from ....golden.filters.steered.network import IS_DUE
from ...blocks.compact_pipeline import CompactPipeline
from ...blocks.families import primitives_of
from ...blocks.pipeline import Pipeline, Timed
from ...blocks.tuned_pipeline import TunedPipeline
from ...datapath.lowering import CircuitLowering
from ...design.target import Target
from ...design.timing import Timing
from ...stream.settings import register_ports
from ...window.stepped.beats import MARKS_LEAD, beat_stream
from ...window.stepped.stored_lines import SHORTEST_LINE, StoredLines

#: A field of the stream: this line is the second of a row of blocks.
HAS_BLOCKS = "has_blocks"


def halves_of(graph: Graph) -> data.StructLayout:
    """The data of the stream that carries a part's outputs."""
    halves = {name: (node.bits + 1) // 2 for name, node in graph.outputs.items()}
    return data.StructLayout({HAS_BLOCKS: 1, **halves})


def along(pipe: Pipeline, word: Timed, offset: int, cycle: int) -> Value:
    """`word` of the beat that is `offset` after the one on `cycle`."""
    return pipe.at(word, cycle - offset)


def in_line_with(pipe: Pipeline, lines: StoredLines, offset: int, cycle: int) -> Value:
    """Whether that beat is in the same line as the one on `cycle`."""
    steps = range(min(offset, 0) + 1, max(offset, 0) + 1)
    return Cat(along(pipe, lines.is_joined, step, cycle) for step in steps).all()


def in_odd_column(pipe: Pipeline, lines: StoredLines) -> Timed:
    is_odd = pipe.signal("in_odd_column")
    pipe.m.d.sync += is_odd.eq(lines.is_joined.value & ~is_odd)
    return Timed(is_odd, is_odd.name, lines.is_joined.cycle + 1)


def flag_for(pipe: Pipeline, name: str, value: Value, cycle: int) -> Value:
    """A register, for a flag that was worked out on the cycle before."""
    return pipe.at(Timed(value, name, cycle - 1), cycle)


class Gathered(NamedTuple):
    """What a part's line memories and taps give, all for the beat that is on `cycle`.

    Attributes:
        inputs: Those of its datapath, by name.
        starts_block: If its results are blocks, whether this beat is the first of one.
    """

    cycle: int
    inputs: Mapping[str, Value]
    starts_block: Value | None = None
    has_blocks: Value | None = None


class Part(wiring.Component):
    """Gathers a neighbourhood in a step for each beat, and runs a datapath on it, unstalled.

    A subclass gives `gather`. The latency is `centre` lines, and then the cycles of both halves.

    Ports:
        i, o: Beats.
        registers: Those that its datapath reads.
    """

    def __init__(
        self,
        stage: Steered,
        graph: Graph,
        target: Target,
        *,
        widths: tuple[int, int],
        centre: int,
        top: int,
        ports: Mapping[str, Any] = {},
    ) -> None:
        given, made = (beat_stream(bits, target) for bits in widths)
        registers = register_ports(settings_of(stage, graph))
        super().__init__({"i": In(given), "o": Out(made), "registers": In(registers), **ports})
        self.graph, self.target, self.is_across = graph, target, stage._is_across
        primitives = primitives_of(target.family)

        # Built now and not in elaborate(), because the latency is a result of building.
        self._module, stepped = Module(), Module()
        self._module.submodules.step = EnableInserter(self.i.valid)(stepped)
        with CompactPipeline(stepped, primitives) as pipe:
            lines = StoredLines(pipe, self.i, target, centre, top)
            gathered = self.gather(pipe, lines, Timed(self.i.data, "word", MARKS_LEAD))
            steps = gathered.cycle - MARKS_LEAD
            marks = {name: pipe.at(mark, steps) for name, mark in lines.leaving.items()}
        cycles = self._work_out(gathered, Cat(marks.values()))
        self.latency = Timing(centre, steps + cycles, shortest_line=SHORTEST_LINE)

    def gather(self, pipe: Pipeline, lines: StoredLines, word: Timed) -> Gathered:
        raise NotImplementedError

    def in_stream(self, position: tuple[int, int]) -> tuple[int, int]:
        """An (axial, lateral) offset as lines and beats."""
        return (position[1], position[0]) if self.is_across else position

    def elaborate(self, platform: Any) -> Module:
        return self._module

    def _work_out(self, gathered: Gathered, marks: Value) -> int:
        """Drive the output. Returns the cycles that it takes."""
        m, primitives = self._module, primitives_of(self.target.family)
        valid = Timed(self.i.valid, "valid", 0, control=True)
        inputs = {name: Timed(value, name, 0) for name, value in gathered.inputs.items()}
        if gathered.starts_block is not None:
            inputs[IS_DUE] = Timed(valid.value & gathered.starts_block, IS_DUE, 0)
        clock, options = self.target.clock, {"delays_in_ram": False, "long_wires": True}
        kind = partial(TunedPipeline, clock=clock) if clock else CompactPipeline
        with kind(m, primitives, **options) as pipe:
            outputs = CircuitLowering(pipe, self.graph, inputs, self).outputs
            results = {name: pipe.settled(each) for name, each in outputs.items()}
            if gathered.has_blocks is None:
                (word,) = results.values()
            else:
                word = self._in_halves(pipe, results, inputs[IS_DUE], gathered.has_blocks)
            m.d.comb += [
                self.o.data.eq(word.value),
                self.o.valid.eq(pipe.at(valid, word.cycle)),
                self.o.marks.eq(pipe.at(Timed(marks, "marks", 0), word.cycle)),
            ]
        return word.cycle

    def _in_halves(
        self, pipe: Pipeline, results: Mapping[str, Timed], is_due: Timed, has_blocks: Value
    ) -> Timed:
        """Idle cycles may part a block's two beats, so the high half is held for the second."""
        layout, halves = halves_of(self.graph), [Timed(has_blocks, HAS_BLOCKS, 0)]
        for name, result in results.items():
            bits, due = layout[name].width, pipe.at(is_due, result.cycle)
            high, half = (pipe.signal(f"{name}_{each}", bits) for each in ("high", "half"))
            pipe.m.d.sync += [
                high.eq(Mux(due, result.value[bits:], high)),
                half.eq(Mux(due, result.value[:bits], high)),
            ]
            halves.append(Timed(half, half.name, result.cycle + 1))
        return pipe.join("halves", halves)

    def register(self, name: str) -> Value:
        """For its datapath."""
        return getattr(self.registers, name)


def fields_of(word: Timed, layout: data.StructLayout) -> dict[str, Timed]:
    return {
        str(name): replace(word[field.offset :][: field.width], name=str(name))
        for name, field in layout
    }


def whole(pipe: Pipeline, half: Timed, offset: int, cycle: int) -> Value:
    """The word of the block whose first beat is `offset` after the one on `cycle`."""
    return Cat(along(pipe, half, offset, cycle), along(pipe, half, offset + 1, cycle))
