"""From Verilog to a simulator program, cached by content.

Verilator's own makefiles are not used: they cannot cope with a space in a path, and they compile
its run-time library again for every design.
"""

import os
import shutil
import subprocess
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import accumulate, groupby
from pathlib import Path

from ...golden.support.errors import ToolError
from ...golden.support.progress import log, progress
from ...rtl.export.package import frame_store_model
from ...rtl.files.cache import cached
from .. import trace
from ..dut import Dut
from .branchless import branchless
from .front_end import VERILATOR_FLAGS, verilate
from .models import primitive_models
from .tools import Compiler, Verilator, find_compiler, find_verilator

# Short functions at -O1 compile much faster. A small core of ours can afford long ones at -O2,
# which run a sixth faster, once GCC's slowest passes are off: they gain nothing here.
_SHORT_FUNCTIONS, _LONG_FUNCTIONS, _SMALL_VERILOG_BYTES = 300, 3000, 100_000
_SLOW_PASSES = ("tree-dse", "tree-pre", "tree-slp-vectorize", "schedule-insns2", "code-hoisting")
#: What `Vtop::eval` calls. It is not a public name, so model.cpp can do without.
_EVAL_OF_ROOT = "Vtop___024root___eval"
#: These parts of Verilator's library do little of a run's work, and take long to optimise.
_RARELY_RUN = ("verilated_threads", "verilated_vpi", "verilated_dpi")
_CXX_FLAGS = ["-std=gnu++17", "-w", "-pthread", "-DVM_COVERAGE=0", "-DVM_SC=0", "-DVM_TIMING=0"]
_STOP = Path(__file__).with_name("stop.h")
_STOP_FLAG = f"-DFIRST_EDGE_NS={trace.PERIOD_NS // 2}"
# Verilator draws an explicit X at random even when registers start at all zeros or all ones, so
# one value of a bit could go untried. This makes it follow the registers.
_X_AS_REGISTERS = [f"-DVL_SCOPED_RAND_RESET_ASSIGN_{k}=VL_SCOPED_RAND_RESET_{k}" for k in "IQW"]
#: The bench's nets for those of a trace's flags that are not simply its ports.
_TRACED = {"m_axis_video_tready": "out_ready", "frame_error": "shown_error"}
# For each kind of settings port: the logic that drives it from cfg_*, and its pins.
_CONTROL = {
    "port": ("assign cfg_done = 1;", ".cfg_addr, .cfg_data, .cfg_write,"),
    "none": ("assign cfg_done = 1;", ""),
    "axi-lite": (
        """wire awready, wready, bvalid;
        wire [1:0] bresp;
        reg address_sent = 0, data_sent = 0;
        wire awvalid = cfg_write && !address_sent, wvalid = cfg_write && !data_sent;
        assign cfg_done = bvalid && bresp == 0;
        always @(posedge aclk) begin
          address_sent <= cfg_write && !cfg_done && (address_sent || awready);
          data_sent <= cfg_write && !cfg_done && (data_sent || wready);
        end""",
        """.s_axi_awaddr({cfg_addr, 2'd0}), .s_axi_awvalid(awvalid), .s_axi_awready(awready),
        .s_axi_wdata(cfg_data), .s_axi_wstrb(4'hf), .s_axi_wvalid(wvalid), .s_axi_wready(wready),
        .s_axi_bresp(bresp), .s_axi_bvalid(bvalid), .s_axi_bready(1'b1),
        .s_axi_araddr(18'd0), .s_axi_arvalid(1'b0), .s_axi_rready(1'b1),""",
    ),
}
_AXI_PINS = """.s_axis_video_tdata(tdata_in[@BITS_IN@-1:0]), .m_axis_video_tdata(tdata_out),
    .s_axis_video_tvalid, .s_axis_video_tready(in_ready), .s_axis_video_tlast,
    .m_axis_video_tvalid(out_valid), .m_axis_video_tready(out_ready),
    .m_axis_video_tlast(out_last),"""
# The same for each kind of stream. In sync video every cycle is a beat, with its timing above its
# data, and the syncs hold still when there is none.
_STREAM = {
    "video": ("", f"{_AXI_PINS} .s_axis_video_tuser, .m_axis_video_tuser(out_user),"),
    "packet": ("assign out_user = 0;", _AXI_PINS),
    "sync": (
        """reg [2:0] held = 0;
        wire [2:0] timing = s_axis_video_tvalid ? tdata_in[@BITS_IN@ +: 3] : held;
        always @(posedge aclk) held <= timing & 3'b110;
        assign in_ready = aresetn, out_valid = s_axis_video_tvalid && aresetn;
        assign out_user = 0, out_last = s_axis_video_tlast;""",
        """.in_data(tdata_in[@BITS_IN@-1:0]), .in_de(timing[0]), .in_hsync(timing[1]),
        .in_vsync(timing[2]), .out_data(tdata_out[@BITS_IN@-1:0]), .out_de(tdata_out[@BITS_IN@]),
        .out_hsync(tdata_out[@BITS_IN@+1]), .out_vsync(tdata_out[@BITS_IN@+2]),""",
    ),
}
# Verilator works out whatever depends on an input of the bench three times a cycle. Behind these
# registers it does so once, and the player sets each input a cycle ahead.
_INPUT_REGISTERS = "\n".join(
    f"reg [{bits}-1:0] {name}; initial {name} = next_{name};\n"
    f"always @(posedge aclk) {name} <= next_{name};"
    for name, bits in {
        "aresetn": 1,
        "s_axis_video_tdata": "16*WORDS",
        "s_axis_video_tvalid": 1,
        "s_axis_video_tuser": 1,
        "s_axis_video_tlast": 1,
        "m_axis_video_tready": 1,
        "cfg_addr": 16,
        "cfg_data": 32,
        "cfg_write": 1,
    }.items()
)
# Verilator refers to this weakly, and the linker of macOS wants even weak symbols defined.
_TIME_STAMP = b"\ndouble sc_time_stamp() { return 0; }\n"
#: Room for two of the largest frame.
STORE_WORDS = 1 << 23
_SMALL_DESIGN_BYTES, _UNIT_BYTES = 400 << 10, 3 << 20


@dataclass(frozen=True)
class Main:
    """The C++ that drives a model, and what it needs.

    The `source` is compiled with each model, and a `shared` one just once for them all.
    """

    source: Path
    vpi: bool = False
    link_flags: tuple[str, ...] = ()
    headers: tuple[Path, ...] = ()
    shared: Path | None = None
    defines: tuple[str, ...] = ()
    is_branchless: bool = False


def board_main(name: str) -> Main:
    """One that runs a board's top, with its UART."""
    return Main(Path(__file__).with_name(name), headers=(Path(__file__).with_name("uart.h"),))


def bench_name(dut: Dut) -> str:
    return f"{dut.top}_cosim_bench"


def build_simulator(dut: Dut, main: Main, *, waves: bool, logic: str = "") -> Path:
    # Only of our own cores is it known that neither of these changes a trace.
    is_tuned = dut.source is None and not waves
    is_ahead = is_tuned and not main.vpi
    main = replace(main, defines=("INPUTS_ARE_AHEAD",) * is_ahead, is_branchless=is_tuned)
    sources = {"core.v": dut.verilog, "bench.sv": _bench_text(dut, main.vpi, is_ahead, logic)}
    users_name = dut.source.name if dut.source else None
    return build_program(sources, bench_name(dut), main, waves=waves, users_name=users_name)


def build_program(
    sources: dict[str, str],
    top: str,
    main: Main,
    *,
    waves: bool = False,
    users_name: str | None = None,
    drives_inputs: bool = False,
) -> Path:
    """`sources` maps file names to their text. `users_name` is given if the design is a user's.

    If it `drives_inputs`, that is no error, as in simulators that take such a port for two-way.
    """
    verilator, compiler = find_verilator(), find_compiler()
    is_small = users_name is None and sum(map(len, sources.values())) < _SMALL_VERILOG_BYTES
    statements = _LONG_FUNCTIONS if is_small else _SHORT_FUNCTIONS
    flags = ["-O3", "--output-split-cfuncs", str(statements), "--top-module", top]
    # A board's input ports meet the two-way pads of their pins' registers.
    flags += ["-Wno-ASSIGNIN"] * (users_name is None or drives_inputs)
    # Each run chooses what an explicit X is too. Our own cores have none, and it would slow them.
    flags += ["--x-assign", "unique"] * (users_name is not None)
    flags += ["--vpi"] * main.vpi + ["--trace"] * waves
    runtime = ["verilated", "verilated_threads"]
    runtime += ["verilated_vpi", "verilated_dpi"] * main.vpi + ["verilated_vcd_c"] * waves
    cxx = [*compiler.command, *_CXX_FLAGS]
    cxx += [f"-I{verilator.root / folder}" for folder in ("include", "include/vltstd")]

    def build(folder: Path) -> None:
        log.info("building the simulator; it is kept for next time")
        verilate(sources, flags, folder, users_name)

        for path in folder.glob("Vtop_*.cpp"):
            if main.is_branchless and not path.name.endswith("__Slow.cpp"):
                path.write_text(branchless(path.read_text("latin-1")), "latin-1")
        has_root_eval = f"{_EVAL_OF_ROOT}(&(vlSymsp->TOP));" in (folder / "Vtop.cpp").read_text()
        defines = [*main.defines, *[f"EVAL_OF_ROOT {_EVAL_OF_ROOT}"] * has_root_eval]
        known = "".join(f"#define {each}\n" for each in defines)
        (folder / "main.cpp").write_bytes(known.encode() + main.source.read_bytes() + _TIME_STAMP)
        for header in main.headers:
            shutil.copy(header, folder)
        units = _translation_units(folder, "-O2" if is_small else "-O1")
        model = [*cxx, *_X_AS_REGISTERS, f"-DVM_TRACE={int(waves)}"]

        def compile_unit(level: str, name: str) -> None:
            prelude = _precompiled([*model, level], verilator, compiler)
            passes = _SLOW_PASSES if level == "-O2" and not compiler.is_clang else ()
            skipped = [f"-fno-{each}" for each in passes]
            _compile([*model, level, *skipped, "-include", str(prelude), "-c", name], folder)

        with ThreadPoolExecutor(os.cpu_count()) as pool:
            jobs = [pool.submit(compile_unit, *unit) for unit in units]
            parts = [pool.submit(_runtime, name, verilator, compiler, cxx) for name in runtime]
            if main.shared:
                parts += [pool.submit(_shared, main.shared, main.headers, verilator, compiler, cxx)]
            objects = [part.result() for part in parts]
            with progress("compiling", len(jobs), "file") as advance:
                for job in jobs:
                    job.result()
                    advance(1)
        objects += sorted(path.name for path in folder.glob("*.o"))
        _compile([*cxx, *objects, *main.link_flags, "-o", "simulate"], folder)
        for path in folder.iterdir():
            if path.name != "simulate":
                path.unlink()

    recipe: list[str | bytes] = [
        *sources.values(),
        primitive_models(),
        *(path.read_bytes() for path in (main.source, main.shared, *main.headers) if path),
        _STOP.read_bytes(),
        Path(__file__).read_bytes(),
        Path(__file__).with_name("branchless.py").read_bytes() * main.is_branchless,
    ]
    recipe += [
        *VERILATOR_FLAGS,
        *flags,
        *main.link_flags,
        *main.defines,
        verilator.identity,
        compiler.identity,
    ]
    return cached("simulator", recipe, build) / "simulate"


def _translation_units(folder: Path, optimisation: str) -> list[tuple[str, str]]:
    """Few files, since each has a cost of its own. Returns (optimisation, name)."""
    files = sorted(folder.glob("*.cpp"))
    units: list[tuple[str, str]] = []
    # Code that runs only once needs no optimising, which is worth a second file if there is much.
    is_large = sum(path.stat().st_size for path in files) > _SMALL_DESIGN_BYTES
    start_up = [path for path in files if is_large and path.name.endswith("__Slow.cpp")]
    for level, paths in (
        (optimisation, [path for path in files if path not in start_up]),
        ("-O0", start_up),
    ):
        ends = accumulate(path.stat().st_size for path in paths)
        for _, group in groupby(zip(paths, ends, strict=True), lambda pair: pair[1] // _UNIT_BYTES):
            name = f"unit{len(units)}.cc"
            (folder / name).write_text("".join(f'#include "{path.name}"\n' for path, _ in group))
            units.append((level, name))
    return units


def _bench_text(dut: Dut, public: bool, is_ahead: bool, logic: str) -> str:
    text = Path(__file__).with_name("bench.v").read_text()
    if "in_data" in dut.ports:
        bits_in, bits_out = dut.ports["in_data"], dut.ports["out_data"] + 3
    else:
        bits_in, bits_out = (dut.ports[f"{side}_axis_video_tdata"] for side in "sm")
    store_ports = {name: bits for name, bits in dut.ports.items() if "_axis_store_" in name}
    for key, value in {
        "BENCH": bench_name(dut),
        "TOP": dut.top,
        "WORDS": str(dut.bus.words),
        "NEXT": "next_" * is_ahead,
        "INPUT_LOGIC": _INPUT_REGISTERS * is_ahead,
        "STREAM_LOGIC": _STREAM[dut.adapters.stream][0],
        "STREAM_PINS": _STREAM[dut.adapters.stream][1],
        "STORE_LOGIC": _store_logic(store_ports),
        "STORE_PINS": "".join(f".{name}, " for name in store_ports),
        "BITS": str(dut.filter.bits),
        "SAMPLE_BITS_OUT": str(16 if dut.bus.is_iq else dut.filter.bits),
        "CONTROL_LOGIC": _CONTROL[dut.control][0],
        "CONTROL_PINS": _CONTROL[dut.control][1],
        "BITS_IN": str(bits_in),
        "BITS_OUT": str(bits_out),
        "FRAME_ERROR": ".frame_error," if "frame_error" in dut.ports else "",
        "HAS_FRAME_ERROR": str(int("frame_error" in dut.ports)),
        # Left open, they would be as random as any other unknown.
        "SPARE_PINS": "".join(f".\\{name} ('0), " for name in dut.spare_inputs),
        "IS_OURS": str(int(dut.source is None)),
        "FLAGS": ", ".join(_TRACED.get(name, name) for name in reversed(trace.FLAGS)),
        # Only the bench's ports are opened to VPI, so Verilator still optimises the core.
        "PUBLIC": "/*verilator public_flat_rw*/" if public else "",
        "MORE_LOGIC": logic,
    }.items():
        text = text.replace(f"@{key}@", value)
    return text


def _store_logic(ports: dict[str, int]) -> str:
    """The exported bench's model of a frame store, stalling as the run's plusargs say."""
    if not ports:
        return ""
    return "\n".join(
        [
            *(f"logic [{bits - 1}:0] {name};" for name, bits in ports.items()),
            "integer store_stalls = 0;",
            frame_store_model(STORE_WORDS, ports["m_axis_store_tdata"]),
            """initial void'($value$plusargs("store_stalls=%d", store_stalls));""",
            """initial void'($value$plusargs("store_dice=%d", store_dice));""",
        ]
    )


def _runtime(name: str, verilator: Verilator, compiler: Compiler, cxx: Sequence[str]) -> str:
    source = verilator.root / "include" / f"{name}.cpp"
    level = "-O0" if name in _RARELY_RUN else "-O1"
    recipe = [name, level, verilator.identity, compiler.identity, *_CXX_FLAGS]
    command = [*cxx, level, "-c", str(source)]
    if name == "verilated":
        recipe += [_STOP_FLAG, _STOP.read_text()]
        command += [_STOP_FLAG, "-include", str(_STOP)]
    folder = cached("runtime", recipe, lambda into: _compile(command, into))
    return str(folder / f"{name}.o")


def _shared(
    source: Path,
    headers: Sequence[Path],
    verilator: Verilator,
    compiler: Compiler,
    cxx: Sequence[str],
) -> str:
    command = [*cxx, "-O2", "-c", str(source)]
    recipe = [*(path.read_text() for path in (source, *headers)), "-O2", *_CXX_FLAGS]
    recipe += [verilator.identity, compiler.identity]
    folder = cached("runtime", recipe, lambda into: _compile(command, into))
    return str(folder / f"{source.stem}.o")


def _precompiled(cxx: Sequence[str], verilator: Verilator, compiler: Compiler) -> Path:
    """Verilator's header, for just these flags. Parsing it is most of a small model's build."""

    def build(folder: Path) -> None:
        (folder / "prelude.h").write_text('#include "verilated.h"\n')
        _compile([*cxx, "-x", "c++-header", "prelude.h", "-o", "prelude.h.gch"], folder)

    # Clang refuses one whose source has moved since, as it does when the cache names its folder.
    if compiler.is_clang:
        return verilator.root / "include" / "verilated.h"
    return cached("runtime", [*cxx, verilator.identity, compiler.identity], build) / "prelude.h"


def _compile(command: list[str], folder: Path) -> None:
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    if run.returncode:
        raise ToolError(f"the C++ compiler ({command[0]}) failed:\n{run.stderr[-2000:]}")
