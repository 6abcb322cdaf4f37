"""Reading a user's Verilog, with slang.

pyslang takes a fifth of a second to load, so import this module only where it is used.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import pyslang
from pyslang.ast import VisitAction
from pyslang.parsing import Lexer, LexerOptions, PreprocessorOptions, Token, TokenKind
from pyslang.syntax import SyntaxKind, SyntaxTree

#: Verilator's own macros, so that an `ifdef gives the modules that will be simulated.
_PREDEFINED = ("VERILATOR", "verilator", "verilator3", "SYSTEMVERILOG")
#: The second is for `cell #5 name (...)`, which looks like a gate with a delay.
_INSTANCES = (SyntaxKind.HierarchyInstantiation, SyntaxKind.PrimitiveInstantiation)
#: No instance can stand in these, and they are most of a netlist.
_LOGIC = (SyntaxKind.ContinuousAssign, SyntaxKind.AlwaysBlock, SyntaxKind.InitialBlock)


@dataclass(frozen=True)
class Hierarchy:
    """What a text declares, once its macros and conditions are worked out.

    Attributes:
        modules: For each that has its `endmodule`, the names in its list of ports.
        instantiated: The modules of which there is an instance, other than in themselves or in a
            test bench.
        error: The first syntax error, with its file and line. The rest is then a best guess.
    """

    modules: dict[str, list[str]]
    instantiated: set[str]
    error: str | None


def hierarchy_of(verilog: str) -> Hierarchy | None:
    """None if slang gives up, as it does on an expression that is nested a thousand deep."""
    sources, options = pyslang.SourceManager(), PreprocessorOptions()
    options.predefines = list(_PREDEFINED)
    tree = SyntaxTree.fromBuffer(sources.assignText(verilog), sources, pyslang.Bag([options]))
    if any(each.code == pyslang.Diags.ParseTreeTooDeep for each in tree.diagnostics):
        return None
    root: Any = tree.root
    modules, instantiated = {}, set()
    for member in root.members:
        name = None
        if member.kind == SyntaxKind.ModuleDeclaration:
            name = member.header.name.valueText
            if name and not member.endmodule.isMissing:
                modules[name] = _identifiers(member.header.ports)
            if modules.get(name) == []:
                continue  # A test bench has no ports, and hides no top.
        instantiated |= _instantiated_in(member) - {name}
    return Hierarchy(modules, instantiated, _first_error(tree, sources))


def _identifiers(node: Any) -> list[str]:
    parts: list[Any] = []
    if node is not None:
        node.visit(parts.append)
    return [part.valueText for part in parts if part.kind == TokenKind.Identifier]


def _instantiated_in(node: Any) -> set[str]:
    names = set()

    def note(instance: Any) -> VisitAction:
        names.add(instance.type.valueText)
        return VisitAction.Skip

    skipped = dict.fromkeys(_LOGIC, lambda _: VisitAction.Skip)
    node.visit(lookup_table=skipped | dict.fromkeys(_INSTANCES, note))
    return names


def _first_error(tree: SyntaxTree, sources: pyslang.SourceManager) -> str | None:
    for each in tree.diagnostics:
        if each.isError():
            place = sources.getFullyExpandedLoc(each.location)
            message = pyslang.DiagnosticEngine(sources).formatMessage(each)
            return f"{sources.getFileName(place)}:{sources.getLineNumber(place)}: {message}"
    return None


class String(NamedTuple):
    """A string literal as it is written, without its quotes.

    Attributes:
        start: Where `text` starts, in bytes of UTF-8.
        is_included: Whether it is the file of an `include.
    """

    text: str
    start: int
    is_included: bool


def strings_in(verilog: str) -> Iterator[String]:
    """Those in macros and in both arms of an `ifdef too, since each tool has macros of its own."""
    sources, memory, errors = (
        pyslang.SourceManager(),
        pyslang.BumpAllocator(),
        pyslang.Diagnostics(),
    )
    # Until macros are expanded, sound Verilog can have any number of tokens that look wrong.
    options = LexerOptions()
    options.maxErrors = len(verilog)
    lexer = Lexer(sources.assignText(verilog), memory, errors, sources, options)
    follows_include = False
    token: Token
    while (kind := (token := lexer.lex()).kind) != TokenKind.EndOfFile:
        if kind == TokenKind.StringLiteral:
            yield String(token.rawText[1:-1], token.location.offset + 1, follows_include)
        follows_include = kind == TokenKind.Directive and token.rawText == "`include"
