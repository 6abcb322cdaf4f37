"""A user's Verilog is read as a compiler reads it."""

from pathlib import Path

import pytest

from unspeckle.boards.flow.yosys import _with_includes_located
from unspeckle.golden import InputError
from unspeckle.rtl.export.source import read_source, top_module

PORTS = "(input s_axis_video_tvalid)"
INNER = f"module inner {PORTS}; endmodule\n"


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def top_of(text, asked=None):
    Path("mine.v").write_text(text)
    source = read_source(["mine.v"])
    return top_module(source.text, source, None, asked)


SOUND = {
    "an escaped name": f"module \\top {PORTS}; endmodule",
    "an escaped instance": f"{INNER}module top {PORTS}; \\inner  u (); endmodule",
    "a comment in a name": f"module top {PORTS}; wire \\a//b ; endmodule",
    "a keyword in a name": f"{INNER}module top {PORTS}; wire \\endmodule ; inner u (); endmodule",
    "ifdef": f"`ifdef OLD\n{INNER}`else\nmodule top {PORTS}; endmodule\n`endif",
    "two headers": f"`ifdef B\nmodule b {PORTS};\n`else\nmodule top {PORTS};\n`endif\nendmodule",
    "the simulator's macro": f"`ifndef VERILATOR\n{INNER}`endif\nmodule top {PORTS}; endmodule",
    "a macro for the name": f"`define NAME top\nmodule `NAME {PORTS}; endmodule",
    "a macro instance": f"`define CORE inner\n{INNER}module top {PORTS}; `CORE u (); endmodule",
    "a macro for the ports": f"`define P {PORTS}\nmodule spare; endmodule module top `P; endmodule",
    "a lifetime": f"module automatic top {PORTS}; endmodule",
    "macromodule": f"macromodule top {PORTS}; endmodule",
    "an attribute": f"module top {PORTS}; (* keep = top ? 1 : 0, top *) wire a; endmodule",
    "a signal with its name": f"module top {PORTS}; reg top; always @(top or a) b = 1; endmodule",
    "a test bench": f"module top {PORTS}; endmodule module tb; wire s_axis_video_tvalid; endmodule",
    "recursion": f"module top #(N = 1) {PORTS}; if (N) top #(N - 1) u (); endmodule",
    "bind": f"{INNER}module top {PORTS}; endmodule bind top inner u (.*);",
    "old-style ports": "module spare; endmodule module top (in_hsync); input in_hsync; endmodule",
    "a bare parameter": f"{INNER}module top {PORTS}; inner #5 u (a); endmodule",
    "a long expression": f"module top {PORTS}; wire a = {' ^ '.join(['b'] * 5000)}; endmodule",
}


@pytest.mark.parametrize("case", SOUND)
def test_the_top_is_found(case):
    assert top_of(SOUND[case]) == top_of(SOUND[case], "top") == "top"


@pytest.mark.parametrize(
    ("text", "asked", "message"),
    [
        ("", None, "mine.v has no complete top modules"),
        ("\0\xff not Verilog `` '", None, "mine.v has no complete top modules"),
        (f"\nmodule top {PORTS};", None, "mine.v:2: expected 'endmodule'"),
        (f"\nmodule top {PORTS};", "top", "mine.v:2: expected 'endmodule'"),
        (f"{INNER}module top {PORTS}; endmodule", None, r"several \(inner, top\)"),
        (SOUND["ifdef"], "inner", "unknown --top 'inner'"),
        (f"module \\a;b {PORTS}; endmodule", None, "'a;b', must have only letters"),
    ],
    ids=range(7),
)
def test_a_top_that_cannot_be_told_is_explained(text, asked, message):
    with pytest.raises(InputError, match=message):
        top_of(text, asked)


def test_a_very_deep_expression_needs_the_top_to_be_named():
    text = f"module top; wire a = {'b ? c : ' * 5000} d; endmodule"
    with pytest.raises(InputError, match="give --top"):
        top_of(text)
    assert top_of(text, "top") == "top"


def test_a_data_file_is_found_after_a_name_with_a_quote():
    Path("rtl").mkdir()
    Path("table.hex").touch()
    Path("rtl/top.v").write_text('module top; wire \\a"b ; initial $readmemh("table.hex", m);')
    assert read_source(["rtl/top.v"]).folder == Path.cwd()


def test_only_a_real_include_is_given_its_path():
    Path("my headers").mkdir()
    Path("my headers/é.vh").touch()
    text = '// µ `include "é.vh"\n`include /* types */ "{0}é.vh"\n'
    text += '`include "gone.vh"\n`include "{0}é.vh"'
    located = _with_includes_located(text.format(""), Path.cwd(), ["my headers"])
    assert located == text.format("my headers/")
