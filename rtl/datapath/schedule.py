"""Which values should wait, and where.

Delaying one value before the taps costs less than delaying all the taps after them. So the graph is
first built into a pipeline that is thrown away, to learn how long each operation takes.
"""

from collections import Counter
from functools import lru_cache

from amaranth import Const, Module, Signal, Value
from amaranth.hdl import Fragment

from ...golden.borders import REPLICATED
from ...golden.datapath.graph import Graph, Level, Node
from ..blocks.families.portable import RAM_LATENCY, Primitives
from ..blocks.pipeline import Pipeline, Timed
from ..blocks.tuned_pipeline import TunedPipeline
from ..window.lanes import Lanes
from ..window.timed_raster import TimedRaster
from ..window.window import Window
from .window_lowering import NEAR_CYCLES, WindowLowering

_FEWEST_TAPS = 3


@lru_cache(maxsize=16)
def ready_cycles(
    graph: Graph, primitives: type[Primitives], steps: int, clock: float | None = None
) -> dict[Node, int]:
    """The nodes that should be later than they could be, as `WindowLowering` takes them.

    `steps` is as for `Pipeline.merging`, and `clock` is the pipeline's.
    """
    m = Module()
    pipe = TunedPipeline(m, primitives, clock) if clock else Pipeline(m, primitives)
    with pipe, pipe.merging(steps):
        cycles = _earliest_cycles(pipe, graph)
    Fragment.get(m, None)  # Or else Amaranth warns that the module was never used.
    return _of_taps(graph, cycles) | _of_multiples(graph, cycles)


def _of_multiples(graph: Graph, cycles: dict[Node, int]) -> dict[Node, int]:
    """A value is narrower than its multiples by constants, so it waits and not they."""
    read_at: dict[Node, int] = {}
    for node in graph.nodes:
        start = max((cycles.get(each, 0) for each in node.operands), default=0)
        for each in node.operands:
            read_at[each] = min(read_at.get(each, start), start)
    return {
        node: cycles[node.operands[0]] + read_at[node] - cycles[node]
        for node in graph.nodes[:-1]
        if node.level == Level.PIXEL and node.operation == "multiply"
        if node.operands[1].is_constant and read_at[node] > cycles[node] + NEAR_CYCLES
    }


def _of_taps(graph: Graph, cycles: dict[Node, int]) -> dict[Node, int]:
    """For the functions of a column whose taps can wait, the cycle that they are needed on."""
    needed = {graph.result: cycles[graph.result]}
    columns: dict[Node, int] = {}
    for node in reversed(graph.nodes):
        if node.operation == "tap":
            column = node.operands[0]
            columns[column] = min(columns.get(column, needed[node]), needed[node])
        elif node.level == Level.PIXEL:
            operands = [each for each in node.operands if each.level == Level.PIXEL]
            takes = cycles[node] - max((cycles[each] for each in operands), default=0)
            if node.operation == "add":
                # Its tree is deeper once all of its terms come together.
                takes = max(takes, (len(node.operands) - 1).bit_length())
            for each in operands:
                due = max(needed[node] - takes, cycles[each])
                needed[each] = min(needed.get(each, due), due)

    taps = Counter(node.operands[0] for node in graph.nodes if node.operation == "tap")
    ready_at, shared = {}, -NEAR_CYCLES - 1
    for column, due in sorted(columns.items(), key=lambda item: item[1]):
        if taps[column] >= _FEWEST_TAPS and due > cycles[column] + NEAR_CYCLES:
            ready_at[column] = shared = shared if due <= shared + NEAR_CYCLES else due
    return ready_at


class _NoSettings:
    def __init__(self, graph: Graph) -> None:
        self._bits = {each.name: each.bits for each in graph.settings}

    def register(self, name: str) -> Value:
        return Signal(self._bits[name])

    def look_up(self, name: str, index: Timed) -> Timed:
        return Timed(self.register(name), name, index.cycle + RAM_LATENCY, index.lag)


def _earliest_cycles(pipe: Pipeline, graph: Graph) -> dict[Node, int]:
    size = graph.size
    bits = next(node.bits for node in graph.nodes if node.operation == "sample")
    column = [Timed(Signal(bits), "sample", 0) for _ in range(size.height)]
    valid, line_end = (Timed(Signal(), name, 0) for name in ("valid", "line_end"))
    raster = TimedRaster([column], valid, {"line_end": line_end})
    window = Window(size, Lanes(pipe, raster, size.width // 2, REPLICATED, Const(0)), 0)
    words = WindowLowering(pipe, graph, window, _NoSettings(graph), {}).words
    return {
        node: word.cycle
        for node, word in words.items()
        if isinstance(node, Node) and isinstance(word, Timed)
    }
