"""What `generate` writes, in the tools that integrators use."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pyslang
import pytest
import yaml

from helpers import SMALL_CONVERTER, assert_lints, tiered
from unspeckle.boards.flow.tools import find_tool
from unspeckle.golden import FILTERS, Size, parse_filter
from unspeckle.rtl import Design, generate, to_verilog
from unspeckle.rtl.design.controls import CONTROLS
from unspeckle.rtl.design.timing import Timing
from unspeckle.rtl.export.generate import write_package
from unspeckle.rtl.export.header import header
from unspeckle.rtl.export.manifest import Manifest
from unspeckle.rtl.export.package import Export, companions
from unspeckle.sim.engines.models import primitive_models
from unspeckle.sim.engines.tools import find_compiler

needs_icarus = pytest.mark.skipif(
    not shutil.which("iverilog"), reason="Icarus Verilog is not installed"
)

EXPORTS = [
    *((name, "port") for name in FILTERS if name != "scan-convert"),
    (SMALL_CONVERTER, "port"),
    (f"detector:input=iq+{SMALL_CONVERTER},output=display,stores=2", "axi-lite"),
    ("detector:input=iq,bits=10,picture_bits=12", "none"),
    *((text, control) for text in ("sigma-median", "awmf:window=3") for control in CONTROLS[1:]),
    ("loupas-1988", "port"),
    ("exchange:size=small", "axi-lite"),
    ("sigma:bits=12+median:window=5x3", "axi-lite"),
]
QUICK_EXPORTS = [("sigma-median", control) for control in CONTROLS]
SLOW_EXPORTS = [(name, "port") for name in ("exchange", "awmf", "variable-median")]


def package(folder, text="sigma-median", control="port", name="top", **options):
    filter = parse_filter(text, speckle=4)
    return generate(
        filter, folder, size=Size(50, 35), max_width=100, control=control, name=name, **options
    )


def run(*command, cwd, **options):
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True, **options)


def in_icarus(folder, *files):
    built = run("iverilog", "-g2005", "-Wall", "-o", "bench", *files, cwd=folder)
    assert built.returncode == 0, built.stderr
    return run("vvp", "bench", cwd=folder)


@pytest.mark.parametrize(("text", "control"), tiered(EXPORTS, QUICK_EXPORTS, SLOW_EXPORTS))
class TestEveryExport:
    def test_lint(self, tmp_path, text, control):
        verilog = package(tmp_path, text, control)["verilog"]
        assert_lints(tmp_path)
        assert re.findall(r"lint_off (\w+)", verilog.read_text()) == ["PROCASSINIT"]

    def test_slang(self, tmp_path, text, control):
        paths, compilation = package(tmp_path, text, control), pyslang.ast.Compilation()
        for role in ("verilog", "bench"):
            compilation.addSyntaxTree(pyslang.syntax.SyntaxTree.fromText(paths[role].read_text()))
        assert not [each.code for each in compilation.getAllDiagnostics() if each.isError()]

    @needs_icarus
    def test_its_own_bench(self, tmp_path, text, control):
        package(tmp_path, text, control)
        done = in_icarus(tmp_path, "top.v", "top_tb.v")
        assert (done.returncode, done.stdout[:5]) == (0, "PASS:"), done.stdout


@needs_icarus
@pytest.mark.parametrize(
    ("pattern", "replacement", "why"),
    [
        (r"(assign m_axis_video_tdata = )[^;]+", r"\g<1>8'bx", "unknown tdata"),
        (r"(assign m_axis_video_tlast = )[^;]+", r"\g<1>0", "tlast"),
        (r"(assign m_axis_video_tvalid = )[^;]+", r"\g<1>0", "timeout"),
        (r"(threshold\[1[23]\d\]=8'd)\d+", r"\g<1>9", "wrong or unknown tdata"),
        (r"(else if \(settings_commit\) settings_bypass <= )\w+", r"\g<1>0", "frame 4"),
    ],
)
def test_the_bench_fails_on_a_planted_fault(tmp_path, pattern, replacement, why):
    verilog = package(tmp_path)["verilog"]
    verilog.write_text(re.sub(pattern, replacement, verilog.read_text()))
    done = in_icarus(tmp_path, "top.v", "top_tb.v")
    assert done.returncode and "FAIL" in done.stdout and why in done.stdout


@needs_icarus
@pytest.mark.parametrize(
    ("pattern", "replacement", "why"),
    [
        (r"(trimmer_lane3 <= )[^;]+\?\s+\S+\s+:", r"\1", "wrong or unknown tdata"),
        (r"(assign s_axis_video_tready = \w+)", r"\1 & ~padder_flushing", "tready fell"),
    ],
    ids=["a spare lane is not cleared", "a gap between frames"],
)
def test_a_wide_gapless_bench_fails_on_a_planted_fault(tmp_path, pattern, replacement, why):
    verilog = package(tmp_path, "median", lanes=4, gapless=True)["verilog"]
    text, changes = re.subn(pattern, replacement, verilog.read_text())
    verilog.write_text(text)
    assert changes == 1 and why in in_icarus(tmp_path, "top.v", "top_tb.v").stdout


@pytest.mark.parametrize(
    "text",
    tiered(
        [
            "median:border=mirror+sigma:border=constant,fill=9",
            "lee:window=3",
            "exchange:size=small",
        ],
        ["median:border=mirror+sigma:border=constant,fill=9"],
    ),
)
def test_a_wide_gapless_export_is_clean_and_says_what_it_is(tmp_path, text):
    paths = package(tmp_path, text, lanes=4, gapless=True)
    assert_lints(tmp_path)
    datasheet = paths["datasheet"].read_text()
    assert "4 pixels per clock" in datasheet and "however short the blanking" in datasheet

    timing = Manifest.of(paths["verilog"].read_text()).timing
    assert (timing.lanes, timing.gapless) == (4, True) and f"**{timing}**" in datasheet
    check = f"TOP_LATENCY(49) == {13 * timing.lines + timing.cycles} && TOP_LANES == 4"
    (tmp_path / "a.cpp").write_text(f'#include "top.h"\nstatic_assert({check} && TOP_GAPLESS, "");')
    assert not run(*find_compiler().command, "-fsyntax-only", "a.cpp", cwd=tmp_path).returncode


@pytest.mark.broad
@needs_icarus
@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("detector:carrier=0.2,decimate=3+median", {"gapless": True}),
        ("median+recursive", {"gapless": True}),
        ("median+recursive", {"gapless": True, "stream": "sync"}),
        ("recursive", {"stream": "sync", "control": "axi-lite"}),
        ("temporal-sigma", {"stream": "sync", "control": "none", "size": (32, 12)}),
    ],
    ids=str,
)
def test_a_core_for_a_source_that_cannot_wait_passes_its_own_bench(tmp_path, text, options):
    paths = generate(parse_filter(text, speckle=4), tmp_path, **options)
    assert "PASS" in in_icarus(tmp_path, paths["verilog"], paths["bench"]).stdout


@pytest.mark.broad
@needs_icarus
def test_two_exports_live_in_one_design(tmp_path):
    files = []
    for name, text in (("first", "sigma-median"), ("second", "sigma-median:bits=10,taps=5")):
        paths = package(tmp_path, text, name=name)
        paths["bench"].write_text(
            paths["bench"].read_text().replace("$finish;", "#200000 $finish;")
        )
        files += [paths["verilog"], paths["bench"]]
    assert in_icarus(tmp_path, *files).stdout.count("PASS") == 2


@pytest.mark.broad
@needs_icarus
def test_fusesoc_runs_the_simulation_target(tmp_path):
    package(tmp_path / "cores")
    fusesoc = Path(sys.executable).with_name("fusesoc")
    done = run(
        fusesoc,
        "--cores-root",
        "cores",
        "run",
        "--target",
        "sim",
        "unspeckle:cores:top",
        cwd=tmp_path,
    )
    assert done.returncode == 0, done.stderr
    assert "PASS" in done.stdout


def described(text, **adapters):
    """The files that go with a core, with no need to build it."""
    lanes = adapters.pop("lanes", 1)
    filter, timing = parse_filter(text, speckle=4), Timing(0, 1, lanes=lanes)
    manifest = Manifest(Design(filter, "top", Size(8, 8), 8, lanes=lanes, **adapters), timing)
    return Export(header(manifest), manifest, "portable", [], [])


@pytest.mark.parametrize(
    ("text", "options", "phrases"),
    [
        ("median", {}, ["median", "AXI4-Stream video", "grey", "of 8 bits, 1 to a beat"]),
        ("median", {"stream": "packet", "lanes": 4}, ["AXI4-Stream packet", "4 to a beat"]),
        ("median:bits=10", {"stream": "sync", "pixel": "rgb"}, ["sync video", "rgb", "10 bits"]),
        ("detector:bits=12", {}, ["AXI4-Stream video", "RF of 12 bits", "pixels of 8 bits"]),
    ],
)
def test_the_fusesoc_file_describes_its_own_core(text, options, phrases):
    core = companions(described(text, **options))["fusesoc"]
    description = yaml.safe_load(core)["description"]
    assert [phrase for phrase in phrases if phrase not in description] == []
    assert ("AXI4-Stream video" in description) == ("stream" not in options)


@pytest.mark.parametrize(
    ("text", "options", "padded"),
    [
        ("median", {"stream": "packet", "pixel": "rgb"}, 32),
        ("median:bits=10", {"stream": "packet", "lanes": 4}, 64),
        ("median:bits=12", {"stream": "packet", "lanes": 8}, 128),
        ("median:bits=10", {"stream": "packet", "pixel": "rgb"}, None),
        ("median", {"pixel": "rgb"}, None),
    ],
)
def test_a_width_that_amds_dma_lacks_is_warned_of(tmp_path, caplog, text, options, padded):
    paths = write_package(described(text, **options), tmp_path)
    for said in (caplog.text, paths["verilog"].read_text(), paths["datasheet"].read_text()):
        advice = f"streams to {padded} bits, and put an AXI4-Stream Subset Converter"
        assert advice in said if padded else "DMA" not in said


@pytest.mark.parametrize(
    ("control", "expected"), [("port", "1 16 8195"), ("axi-lite", "4 64 32780")]
)
def test_the_header_compiles_and_gives_the_addresses(tmp_path, control, expected):
    package(tmp_path, "awmf:window=3+sigma", control)
    (tmp_path / "main.cpp").write_text(
        '#include <cstdio>\n#include "top.h"\n#include "top.h"\n'
        'int main() { std::printf("%u %u %u", '
        "TOP_HEIGHT_ADDR, TOP_AWMF_GAIN_ADDR, TOP_SIGMA_THRESHOLD_ADDR(3)); }"
    )
    assert not run(*find_compiler().command, "-Wall", "-Werror", "main.cpp", cwd=tmp_path).stderr
    assert run("./a.out", cwd=tmp_path).stdout == expected


def test_the_datasheet(tmp_path):
    sheet = package(tmp_path)["datasheet"].read_text()
    for fact in (
        "| `s_axis_video_tuser` | input | 1 |",
        "| 0x0000 | `width` | 16 | 50 |",
        "1 * width + ",
    ):
        assert fact in sheet
    assert "| `median_lines_memory` | 100 | 16 | 1600 |" in sheet


@pytest.mark.slow
@pytest.mark.parametrize("text", ["sigma-median", "awmf"])
def test_xilinx_gets_block_ram_for_the_lines(tmp_path, text):
    generate(parse_filter(text, speckle=4), tmp_path, name="top")
    script = (
        "read_verilog top.v; synth_xilinx -top top -run :fine; tee -o rams select -list t:RAMB*"
    )
    find_tool("yosys", native=False).run(
        ["-p", f"{script}; select -assert-none t:$mem* top/*lines_memory* %i"], tmp_path
    )
    assert "lines_memory" in (tmp_path / "rams").read_text()


@needs_icarus
@pytest.mark.parametrize(
    ("text", "control"),
    [
        ("sigma:c=0", "none"),
        ("sigma:c=0", "port"),
        ("sigma-median", "port"),
        ("lee:window=3", "port"),
    ],
)
def test_no_result_depends_on_what_synthesis_leaves_out(tmp_path, text, control):
    """With SYNTHESIS defined, every word that is not stated is X."""
    package(tmp_path, text, control)
    assert in_icarus(tmp_path, "-DSYNTHESIS", "top.v", "top_tb.v").stdout[:5] == "PASS:"


def test_a_tool_that_does_not_define_synthesis_meets_no_loop():
    text = to_verilog(parse_filter("sigma-median:speckle=4"), max_width=8192)
    hidden = r"// synthesis translate_off.*?// synthesis translate_on"
    assert "for (" in text and "for (" not in re.sub(hidden, "", text, flags=re.S)


def test_ecp5_contents_are_lattices_strings_even_when_zero():
    text = to_verilog(parse_filter("sigma:c=0,speckle=4"), family="ecp5")
    values = re.findall(r"\.INITVAL_(\w\w)\((.*?)\)", text)
    assert values == [(f"{n:02X}", f'"0x{"0" * 80}"') for n in range(16)]


@pytest.mark.broad
@needs_icarus
@pytest.mark.parametrize("text", ["sigma-median", "lee:window=3"])
@pytest.mark.parametrize("models", ["ours", "Lattice's"])
def test_an_ecp5_bench_has_what_the_vendors_models_need(tmp_path, text, models):
    paths = generate(
        parse_filter(text, speckle=4), tmp_path, max_width=100, name="top", family="ecp5"
    )
    assert re.findall(r"(GSR|PUR) \1_INST", paths["bench"].read_text()) == ["GSR", "PUR"]
    if models == "ours":
        # Icarus has no errors at elaboration.
        (tmp_path / "models.sv").write_text(
            re.sub(r"\$error\(.*\);", "initial $fatal(1);", primitive_models())
        )
        options = ["-g2012", "models.sv"]
    elif folder := os.environ.get("LATTICE_ECP5_MODELS"):
        options = ["-y", folder]
    else:
        pytest.skip("set LATTICE_ECP5_MODELS to Diamond's cae_library/simulation/verilog/ecp5u")
    assert in_icarus(tmp_path, "-s", "top_tb", *options, "top.v", "top_tb.v").stdout[:5] == "PASS:"


@needs_icarus
def test_a_plain_cocotb_test_can_have_a_10_ns_clock(tmp_path, monkeypatch):
    from cocotb_tools.runner import get_results, get_runner

    (tmp_path / "plain.py").write_text(
        "import cocotb\n"
        "from cocotb.clock import Clock\n"
        "@cocotb.test()\n"
        "async def becomes_ready(dut):\n"
        "    dut.aresetn.value, dut.cfg_write.value, dut.s_axis_video_tvalid.value = 1, 0, 0\n"
        "    Clock(dut.aclk, 10, 'ns').start()\n"
        "    await cocotb.triggers.ClockCycles(dut.aclk, 10)\n"
        "    assert dut.s_axis_video_tready.value == 1\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    icarus = get_runner("icarus")
    icarus.build(sources=[package(tmp_path)["verilog"]], hdl_toplevel="top", build_dir=tmp_path)
    assert get_results(icarus.test("plain", "top")) == (1, 0)


def test_the_datasheet_gives_each_bound():
    page = companions(described("lee+sigma:table_bits=6"))["datasheet"]
    assert "lee is within 1 level. sigma is not held to a bound: table_bits=6 is below" in page
