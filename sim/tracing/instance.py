"""Where an export lies in the Verilog that is simulated, and the nets that it really has there."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import pyslang
from pyslang.ast import Compilation, SymbolKind, VisitAction
from pyslang.parsing import PreprocessorOptions
from pyslang.syntax import SyntaxTree

from ...rtl.design import Design
from ...rtl.design.target import FAMILIES, PORTABLE
from ..dut import Dut
from .diagnosis import Untraceable
from .signals import ExportNets, NetBit, StageNets, Stream, Word, nets_of

#: The share of a datapath stage's registers that an edited copy must still declare.
_LEAST_KEPT = 0.95
_PRIMITIVES = {"ecp5": ("DP16KD", "MULT18X18D"), "ice40": ("SB_MAC16",)}


@dataclass(frozen=True)
class Instance:
    """`path` leads from the top module to it, and ends in a dot unless it is empty."""

    path: str
    widths: dict[str, int]
    registers: frozenset[str]

    def stage(self, nets: StageNets) -> StageNets:
        """The same in the nets that are declared here, which an edit may have cut or removed."""
        copies = {
            name: [replace(each, word=self._word(each.word)) for each in listed]
            for name, listed in nets.copies.items()
        }
        columns = nets.columns and self._stream(nets.columns)
        return StageNets(self._stream(nets.output), columns, nets.cycles, copies)

    def _stream(self, stream: Stream) -> Stream:
        samples = tuple(map(self._word, stream.samples))
        return Stream(self._word(stream.valid), self._word(stream.padding), samples)

    def _word(self, word: Word) -> Word:
        for alias in word.aliases:
            if self.widths.get(alias) == len(word.bits):
                whole = tuple(NetBit(alias, n) for n in range(len(word.bits)))
                return replace(word, bits=whole, is_hidden=False)

        def kept(bit: NetBit | None) -> NetBit | None:
            if bit is None or bit.net not in self.widths:
                return None
            top = self.widths[bit.net] - 1
            return NetBit(bit.net, min(bit.position, top)) if word.is_signed else bit

        bits = tuple(map(kept, word.bits))
        is_lost = bits.count(None) > word.bits.count(None)
        return replace(word, bits=bits, is_hidden=word.is_hidden or is_lost)


def find_export(dut: Dut, design: Design) -> tuple[Instance, ExportNets]:
    """The one instance in `dut` that is, but for small edits, what `design` gives today."""
    instances = list(_instances(dut.verilog, dut.top))
    if any(each.registers for each in instances):
        for family in [design.family] if design.family else _likely_families(dut.verilog):
            nets = nets_of(replace(design, family=family).settled())
            least = _LEAST_KEPT * len(nets.registers)
            alike = [each for each in instances if len(each.registers & nets.registers) >= least]
            if not nets.registers:
                raise Untraceable("its kernels are written by hand")
            if len(alike) > 1:
                raise Untraceable("the Verilog has more than one instance of the core")
            if alike:
                return alike[0], nets
    raise Untraceable(
        "the Verilog lacks the registers that this release gives the datapath, "
        "as a netlist or an older export does"
    )


def _likely_families(verilog: str) -> list[str]:
    """A manifest does not say. A vendor's primitive does, but a core need not have one."""
    shown = [name for name, cells in _PRIMITIVES.items() if any(each in verilog for each in cells)]
    return [*shown, PORTABLE] if shown else list(FAMILIES)


def _instances(verilog: str, top: str) -> Iterator[Instance]:
    sources, options = pyslang.SourceManager(), PreprocessorOptions()
    options.predefines = ["VERILATOR"]
    tree = SyntaxTree.fromBuffer(sources.assignText(verilog), sources, pyslang.Bag([options]))
    compilation = Compilation()
    compilation.addSyntaxTree(tree)
    found = [each for root in compilation.getRoot().topInstances for each in _below(root)]
    for outer in [each for each in found if each.definition.name == top][:1]:
        for inner in _below(outer):
            kinds = (SymbolKind.Net, SymbolKind.Variable)
            nets = [each for each in inner.body if each.kind in kinds and each.type.isIntegral]
            yield Instance(
                f"{inner.hierarchicalPath}.".removeprefix(f"{outer.hierarchicalPath}."),
                {each.name: each.type.bitWidth for each in nets},
                frozenset(each.name for each in nets if each.kind == SymbolKind.Variable),
            )


def _below(instance: Any) -> list[Any]:
    """It, and every instance inside it."""
    found: list[Any] = []
    logic = (SymbolKind.ProceduralBlock, SymbolKind.ContinuousAssign)
    skipped = dict.fromkeys(logic, lambda _: VisitAction.Skip)
    instance.visit(lookup_table=skipped | {SymbolKind.Instance: found.append})
    return found
