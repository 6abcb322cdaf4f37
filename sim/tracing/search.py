"""The search for the first wrong signal, in two replays of the run.

The first logs what each stage gave round the wrong pixel, which shows the first stage that is
wrong, a pixel that it got wrong, and that pixel's cycles. The second logs the stage's signals on
those cycles. A pipeline never stalls, so a signal is a fixed number of cycles from its beat: from
the output's if it belongs to a pixel, and from the column's if it belongs to a sample or a column.
"""

import linecache
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from ...golden.apply import turned
from ...golden.borders import CONSTANT, Border, bordered
from ...golden.datapath.graph import Level, Node
from ...golden.filters.datapath_stage import DatapathStage, graph, model
from ...golden.filters.stage import Stage
from ...golden.frames import Array, Size
from ...rtl.design import Design
from ...rtl.design.adapters import SYNC
from ...rtl.design.timing import beats_in
from ..checks.faults import Fault
from ..dut import Dut
from ..stimulus.frames import InputFrame
from .diagnosis import OUTSIDE, SIGNAL, WINDOW, Diagnosis, Untraceable, WrongSignal
from .instance import Instance, find_export
from .probes import Beat, Probes, Replay, nets_in, read
from .signals import Copy, StageNets, Stream


@dataclass(frozen=True)
class _Stage:
    """A stage's nets, and what it should get and give in the frame of the fault.

    `lines` and `pixels` span the part of its output that the wrong pixel depends on.
    """

    name: str
    golden: Stage
    nets: StageNets
    given: Array
    made: Array
    lines: range
    pixels: range


def diagnose(
    fault: Fault,
    input_frames: Sequence[InputFrame],
    dut: Dut,
    design: Design,
    replay: Replay,
    scanlines: str,
) -> Diagnosis:
    """`design` is what `dut` was exported from. Raises `Untraceable`."""
    given = input_frames[fault.frame]
    if given.bypass:
        raise Untraceable("the core is bypassed")
    if design.filter.back_end:
        raise Untraceable("a pixel is not traced through scan-convert; try the chain without it")
    if design.stream == SYNC:
        raise Untraceable("sync video is not traced; try the same core with --stream video")
    if not design.filter.shares_hardware_with(given.filter):
        raise Untraceable("the Verilog was generated for another filter")
    instance, nets = find_export(dut, design)
    if dut.timing and dut.timing.cycles != nets.timing.cycles:
        raise Untraceable("the Verilog has another latency than this release gives the core")
    stages = {name: instance.stage(each) for name, each in nets.stages.items()}
    return _Search(fault, input_frames, stages, instance, replay, scanlines).diagnosis()


class _Search:
    def __init__(
        self,
        fault: Fault,
        input_frames: Sequence[InputFrame],
        nets: dict[str, StageNets],
        instance: Instance,
        replay: Replay,
        scanlines: str,
    ) -> None:
        self._instance, self._scanlines = instance, scanlines
        self._stages = _modelled(fault, input_frames, nets)
        self._lanes = len(self._stages[0].nets.output.samples)
        sizes = [given.output_size for given in input_frames[: fault.frame + 1]]
        self._size = sizes.pop()
        self._earlier_beats = sum(beats_in(each.width, self._lanes) * each.height for each in sizes)

        spans = {
            stream: range(self._beat(stage.lines[0], 0), self._beat(stage.lines[-1] + 1, 0))
            for stage in self._stages
            for stream in (stage.nets.output, stage.nets.columns)
            if stream
        }
        every = (copies for each in nets.values() for copies in each.copies.values())
        words = (copy.word for copies in every for copy in copies)
        self._probes = Probes(replay, instance, list(spans), words)
        self._beats = self._probes.beats(spans)

    def diagnosis(self) -> Diagnosis:
        for stage in self._stages:
            if not (place := next(self._wrong_pixels(stage), None)):
                continue
            if stage.nets.columns:
                return self._within(stage, *place)
            detail = f"the first wrong output is that of {stage.name}, which has no datapath"
            return Diagnosis(OUTSIDE, detail, stage.name)
        return Diagnosis(OUTSIDE, "every stage's output is right, so the fault lies after them")

    def _beat(self, line: int, pixel: int) -> int:
        per_line = beats_in(self._size.width, self._lanes)
        return self._earlier_beats + line * per_line + pixel // self._lanes

    def _logged(self, stream: Stream | None, line: int, pixel: int) -> Beat:
        assert stream
        if beat := self._beats[stream].get(self._beat(line, pixel)):
            return beat
        raise Untraceable("the wrong pixel came out before the stages had made it")

    def _wrong_pixels(self, stage: _Stage) -> Iterator[tuple[int, int]]:
        output = stage.nets.output
        for line in stage.lines:
            for pixel in stage.pixels:
                word, expected = output.samples[pixel % self._lanes], int(stage.made[line, pixel])
                if word.is_hidden:
                    raise Untraceable(f"the Verilog has no net for the output of {stage.name}")
                seen = read(word, self._logged(output, line, pixel).values, expected)
                if seen != expected % (1 << len(word.bits)):
                    yield line, pixel

    def _within(self, stage: _Stage, line: int, pixel: int) -> Diagnosis:
        golden = stage.golden
        assert isinstance(golden, DatapathStage)
        place = range(line, line + 1), range(pixel, pixel + 1)
        window = bordered(stage.given, *place, golden.footprint, golden.frame_border)
        due = list(self._due(stage, golden, window, line, pixel))
        cycles = [cycle for _, _, cycle, _ in due]
        logged = self._probes.cycles(range(min(cycles), max(cycles) + 1))

        for node, copy, cycle, expected in due:
            if cycle not in logged:
                continue  # A copy that is delayed for a later pixel than the wrong one.
            actual, bits = read(copy.word, logged[cycle], expected), len(copy.word.bits)
            if actual == expected % (1 << bits):
                continue
            actual -= (actual >> (bits - 1) << bits) * node.is_signed
            row, column = (pixel, line) if self._scanlines == "columns" else (line, pixel)
            signal = WrongSignal(
                node.name,
                *node.place,
                source=linecache.getline(*node.place).strip(),
                nets=[self._instance.path + net for net in nets_in([copy.word])],
                delay=copy.delay,
                cycle=cycle,
                row=row,
                column=column,
                window=turned(window, self._scanlines).tolist(),
                expected=node.real(expected),
                actual=node.real(actual),
                expected_word=expected,
                actual_word=actual,
            )
            return _blaming(stage, node, signal)
        result = graph(golden).result
        if any(copy.word.is_hidden for copy in stage.nets.copies[result.name]):
            raise Untraceable(f"the Verilog has no net for the result of {stage.name}")
        detail = f"every signal of {stage.name}'s datapath is right, so the fault lies after it"
        return Diagnosis(OUTSIDE, detail, stage.name)

    def _due(
        self, stage: _Stage, golden: DatapathStage, window: Array, line: int, pixel: int
    ) -> Iterator[tuple[Node, Copy, int, int]]:
        """All that goes into a pixel, in the graph's order: each copy, its cycle and its word."""
        nets, (width, height) = stage.nets, golden.footprint
        leaves = self._logged(nets.output, line, pixel).cycle
        columns = _columns(pixel, width // 2, self._size.width, golden.frame_border)
        for node, words in model(golden).signals(window):
            # A copy is wrong if the word before it is, so the earliest come first.
            for copy in sorted(nets.copies.get(node.name, ()), key=lambda copy: copy.delay):
                if node.level in (Level.STATIC, Level.PIXEL):
                    if copy.lane == pixel % self._lanes:
                        early = 0 if copy.cycle is None else nets.cycles - copy.cycle
                        yield node, copy, leaves - early, int(np.ravel(words)[0])
                    continue
                assert copy.cycle is not None
                row = words[0 if copy.row is None else height // 2 + copy.row]
                for position, column in columns.items():
                    if copy.lane == column % self._lanes:
                        enters = self._logged(nets.columns, line, column).cycle
                        yield node, copy, enters + copy.cycle, int(row[position])


def _blaming(stage: _Stage, node: Node, signal: WrongSignal) -> Diagnosis:
    if node.operation == "sample" and not signal.delay:
        detail = (
            f"the window that reached the kernel of {stage.name} is wrong, "
            "so the fault lies before its datapath"
        )
        return Diagnosis(WINDOW, detail, stage.name, signal)
    detail = f"first wrong signal: {node.name}, in {stage.name}"
    copies = stage.nets.copies
    if signal.delay:
        detail += f", once delayed by {signal.delay} cycle{'s' * (signal.delay > 1)}"
    elif hidden := [
        each.name
        for each in node.operands
        if any(copy.word.is_hidden for copy in copies.get(each.name, ()) if not copy.delay)
    ]:
        detail += f"; it comes from {', '.join(hidden)}, for which the Verilog has no net"
    return Diagnosis(SIGNAL, detail, stage.name, signal)


def _columns(pixel: int, reach: int, width: int, border: Border) -> dict[int, int]:
    """For each position along a window, the frame's column that is there. A fill is none."""
    columns = dict(enumerate(range(pixel - reach, pixel + reach + 1)))
    if border.mode == CONSTANT:
        return {position: x for position, x in columns.items() if 0 <= x < width}
    return {
        position: border.folded(x, width) if border.folds else min(max(x, 0), width - 1)
        for position, x in columns.items()
    }


def _modelled(
    fault: Fault, input_frames: Sequence[InputFrame], nets: dict[str, StageNets]
) -> list[_Stage]:
    last = input_frames[fault.frame]
    run = [last]
    if last.filter.remembers_earlier_frames:
        earlier = reversed(input_frames[: fault.frame + 1])
        run = list(takewhile(lambda each: each.size == last.size, earlier))[::-1]
    frames, stages = [each.luma for each in run], []
    for index, (name, golden) in enumerate(zip(nets, last.filter.stages, strict=True)):
        given, frames = frames[-1], list(golden.fixed_frames(frames))
        later = [each.footprint for each in last.filter.stages[index + 1 :]]
        width, height = Size.of(frames[-1])
        lines = _around(fault.line, sum(each.height // 2 for each in later), height)
        pixels = _around(fault.pixel, sum(each.width // 2 for each in later), width)
        stages.append(_Stage(name, golden, nets[name], given, frames[-1], lines, pixels))
    return stages


def _around(middle: int, reach: int, length: int) -> range:
    return range(max(middle - reach, 0), min(middle + reach + 1, length))
