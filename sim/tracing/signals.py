"""Which nets of an export hold each signal of its datapaths, and on which cycle.

The design is built again, and taken as far as the printer's choice of names. A signal's own name
would not do: the printer merges aliases, and drops the bits that nothing reads.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import lru_cache
from typing import NamedTuple

from amaranth import Cat, Signal, Value
from amaranth.back import rtlil
from amaranth.hdl import Fragment

from ...golden.datapath.graph import Node
from ...rtl.blocks.pipeline import Timed
from ...rtl.core import Core
from ...rtl.design import Design
from ...rtl.design.controls import NONE
from ...rtl.design.registers import stage_names
from ...rtl.design.timing import Timing
from ...rtl.export.top import CORE, Top
from ...rtl.export.verilog.causes import Unprintable
from ...rtl.export.verilog.expressions import Expressions
from ...rtl.export.verilog.flatten import Bits
from ...rtl.export.verilog.netlist import Netlist
from ...rtl.export.verilog.states import name_states
from ...rtl.stages.component import StageComponent
from ...rtl.stages.window_component import WindowComponent
from ...rtl.stream.raster import samples_of
from .diagnosis import Untraceable

#: A signal that is added to each stage, so that its values can be found in the netlist.
_MARKER = "tracedvalues"


class NetBit(NamedTuple):
    net: str
    position: int


@dataclass(frozen=True)
class Word:
    """A value in the Verilog.

    Attributes:
        bits: From the lowest. None for one that is constant, dropped or in no net.
        is_hidden: Whether any is in use but in no net, being part of a longer expression.
        aliases: Wires that would hold just these bits, if the printer had a use for them.
    """

    bits: tuple[NetBit | None, ...]
    is_signed: bool
    is_hidden: bool
    aliases: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Stream:
    """A raster stream, with a word of `samples` for each lane."""

    valid: Word
    padding: Word
    samples: tuple[Word, ...] = ()


@dataclass(frozen=True)
class Copy:
    """A node's word in one lane, or the same after a `delay`.

    Attributes:
        row: For a function of a sample, which row of the window it is, from the centre.
        cycle: Since the column entered the kernel. None for a function of the settings alone.
    """

    word: Word
    lane: int
    row: int | None
    cycle: int | None
    delay: int


@dataclass(frozen=True)
class StageNets:
    """A stage's `output`. The rest is there if its kernel came from a datapath.

    Attributes:
        columns: The stream that enters the kernel.
        cycles: The pipeline's cycle on which the output leaves.
        copies: By the name of their node.
    """

    output: Stream
    columns: Stream | None
    cycles: int
    copies: dict[str, list[Copy]]


@dataclass(frozen=True)
class ExportNets:
    """Each of the `stages` by name, and all the `registers` of those that have a datapath."""

    stages: dict[str, StageNets]
    registers: frozenset[str]
    timing: Timing


@lru_cache(maxsize=4)
def nets_of(design: Design) -> ExportNets:
    """`design` must be settled."""
    settable, target = design.control != NONE, asdict(design.target)
    core = Core(
        design.filter, size=design.size, settable=settable, adapters=design.adapters, **target
    )
    top = Top(core, design.control, design.adapters)
    fragment = Fragment.get(top, None)
    (inside,) = (part for part, label, _ in fragment.subfragments if label == CORE)
    parts = {label: part for part, label, _ in inside.subfragments}

    marked: dict[str, tuple[str, StageComponent, list[Value], str]] = {}
    for name in stage_names(design.filter):
        label = f"{name}_stage" if f"{name}_stage" in parts else name
        component = parts[label].origins[0]
        values = list(_values_of(component))
        # The spare bit makes it the stage's own, even if all the rest are inputs.
        marker = Signal(sum(map(len, values)) + 1, name=f"{_MARKER}{len(marked)}")
        parts[label].add_statements("comb", marker.eq(Cat(values)))
        marked[name] = label, component, values, marker.name

    name_states(fragment)
    ports = [getattr(top, port) for port in top.signature.members]
    try:
        netlist = Netlist(rtlil.convert(fragment, "top", ports=ports, emit_src=False), [CORE])
    except Unprintable:
        raise Untraceable("Amaranth's own writer wrote this core, under other names") from None
    # Or else the printer might name a cell after one.
    markers = {
        name.rpartition("_")[2]: netlist.names.pop(name)
        for name in list(netlist.names)
        if _MARKER in name
    }
    names = _Names(netlist)
    stages = {
        name: _stage_nets(component, names.words(markers[marker], values))
        for name, (_, component, values, marker) in marked.items()
    }
    labels = tuple(f"{marked[name][0]}_" for name, each in stages.items() if each.copies)
    registers = frozenset(name for name in names.registers if name.startswith(labels))
    return ExportNets(stages, registers, top.timing)


class _Names:
    def __init__(self, netlist: Netlist) -> None:
        self._netlist, self._name_of = netlist, Expressions(netlist).name_of
        self.registers = [name for cell, name in self._name_of.items() if cell.kind == "$dff"]
        self._aliases: dict[Bits, list[str]] = defaultdict(list)
        for name in sorted(netlist.names.keys() - self._name_of.values() - netlist.ports.keys()):
            self._aliases[netlist.names[name]].append(name)

    def words(self, marker: Bits, values: list[Value]) -> Iterator[Word]:
        start = 0
        for value in values:
            yield self._word(marker[start : start + len(value)], value.shape().signed)
            start += len(value)

    def _word(self, bits: Bits, is_signed: bool) -> Word:
        found: list[NetBit | None] = []
        is_hidden = False
        for bit in bits:
            cell, position = self._netlist.driver.get(bit, (None, 0))
            is_used = cell is not None and position < cell.width
            name = self._name_of.get(cell) if cell and is_used else None
            found.append(NetBit(name, position) if name else None)
            is_hidden |= is_used and not name
        return Word(tuple(found), is_signed, is_hidden, tuple(self._aliases.get(bits, ())))


def _values_of(component: StageComponent) -> Iterator[Value]:
    """In the order in which `_stage_nets` takes their words."""
    yield from (component.o.valid, component.o.marks.padding, *samples_of(component.o))
    if isinstance(component, WindowComponent) and component.datapath_words:
        yield from (component.columns.valid.value, component.columns.marks["padding"].value)
        yield from (value for *_, value in _copies_in(component))


def _stage_nets(component: StageComponent, words: Iterator[Word]) -> StageNets:
    output = Stream(next(words), next(words), tuple(next(words) for _ in samples_of(component.o)))
    if not (isinstance(component, WindowComponent) and component.datapath_words):
        return StageNets(output, None, 0, {})
    columns = Stream(next(words), next(words))
    copies: dict[str, list[Copy]] = defaultdict(list)
    for (node, lane, row, cycle, delay, _), word in zip(_copies_in(component), words, strict=True):
        copies[node.name].append(Copy(word, lane, row, cycle, delay))
    return StageNets(output, columns, component.output_cycle, dict(copies))


def _copies_in(
    component: WindowComponent,
) -> Iterator[tuple[Node, int, int | None, int | None, int, Value]]:
    """Each one's node, lane, row, cycle, delay and value."""
    for lane, words in enumerate(component.datapath_words):
        for key, word in words.items():
            node, row = key if isinstance(key, tuple) else (key, None)
            if not isinstance(word, Timed):
                yield node, lane, row, None, 0, word
                continue
            for cycle, value in ({word.cycle: word.value} | word._delays).items():
                yield node, lane, row, cycle, cycle - word.cycle, value
