"""The LiteX example, behind LiteX's own CSR bank and between its DMAs."""

import re
import runpy
import shutil
import subprocess
from unittest import mock

import numpy as np
import pytest

from helpers import ROOT, speckled
from unspeckle.golden import parse_filter
from unspeckle.rtl import RegisterMap, generate
from unspeckle.sim.engines.build import Main, build_program

BENCH = """
module bench;
  reg sys_clk = 0, sys_rst = 1, we = 0, in_valid = 0;
  reg [13:0] adr = 0;
  reg [31:0] dat_w = 0;
  reg [7:0] pixels [0:{count} - 1];
  integer sent = 0;
  wire in_ready, out_valid, out_last;
  wire [7:0] in_data = pixels[sent];
  wire [7:0] out_data;
  wire in_last = sent == {count} - 1;
  soc soc (.*);

  always #5 sys_clk = !sys_clk;
  always @(posedge sys_clk) begin
    if (in_valid && in_ready) {{in_valid, sent}} <= {{!in_last, sent + 32'd1}};
    if (out_valid) $display("%0d", out_data);
    if (out_valid && out_last) $finish;
  end
  task write(input [13:0] address, input [31:0] value);
    begin
      @(negedge sys_clk) {{adr, dat_w, we}} = {{address, value, 1'b1}};
      @(negedge sys_clk) we = 0;
    end
  endtask
  initial begin
    $readmemh("pixels.hex", pixels);
    #30 sys_rst = 0;
    {writes}
    #100 in_valid = 1;
    #100000 $fatal;
  end
endmodule
"""


@pytest.mark.skipif(not shutil.which("iverilog"), reason="Icarus Verilog is not installed")
def test_it_elaborates_and_passes_a_frame(tmp_path):
    from litex.soc.interconnect.csr_bus import CSRBank, Interface
    from migen import ClockDomain, Module, Signal
    from migen.fhdl.verilog import convert

    built, wanted = (parse_filter("sigma-median", speckle=speckle) for speckle in (1, 6))
    verilog = str(generate(built, tmp_path, name="core", stream="packet")["verilog"])
    soc, platform, bus = Module(), mock.Mock(), Interface(data_width=32)
    wrapper = runpy.run_path(ROOT / "examples/litex_wrapper.py")["Despeckle"](platform, verilog)
    csrs = wrapper.get_csrs()
    soc.submodules += wrapper, CSRBank(csrs, bus=bus)
    soc.clock_domains.sys = ClockDomain("sys")
    platform.add_source.assert_called_once_with(verilog)

    sink, source = wrapper.sink, wrapper.source
    inputs = {name: getattr(bus, name) for name in ("adr", "dat_w", "we")}
    inputs |= {f"in_{name}": getattr(sink, name) for name in ("data", "valid", "last")}
    outputs = {f"out_{name}": getattr(source, name) for name in ("data", "valid", "last")}
    outputs["in_ready"] = sink.ready
    ports = {name: Signal(len(own), name_override=name) for name, own in (inputs | outputs).items()}
    soc.comb += [own.eq(ports[name]) for name, own in inputs.items()]
    soc.comb += [*(ports[name].eq(own) for name, own in outputs.items()), source.ready.eq(1)]
    (tmp_path / "soc.v").write_text(
        str(convert(soc, {*ports.values(), soc.sys.clk, soc.sys.rst}, "soc"))
    )

    frame, table = speckled(24, 10), RegisterMap(wanted)["sigma_threshold"]
    writes = [("width", 24), ("height", 10)]
    for address, word in enumerate(table.words, table.address):
        writes += [("table_address", address), ("table_data", word)]
    names = [csr.name for csr in csrs]
    calls = " ".join(f"write({names.index(name)}, {value});" for name, value in writes)
    (tmp_path / "bench.v").write_text(BENCH.format(count=frame.size, writes=calls))
    np.savetxt(tmp_path / "pixels.hex", frame.ravel(), "%02x")

    subprocess.run(["iverilog", "-g2012", "core.v", "soc.v", "bench.v"], cwd=tmp_path, check=True)
    printed = subprocess.check_output(["vvp", "a.out"], cwd=tmp_path, text=True).split("\n")
    assert list(map(int, printed[: frame.size])) == wanted.fixed(frame).ravel().tolist()
    assert not np.array_equal(wanted.fixed(frame), built.fixed(frame))


# In Verilator, since the DMAs' combinational blocks wake each other for ever in Icarus.
DMA_BENCH = """
module bench (input sys_clk);
  reg sys_rst = 1, we = 0, read_ack = 0, write_ack = 0;
  reg [13:0] adr = 0;
  reg [31:0] dat_w = 0, cycle = 0;
  wire [29:0] read_adr, write_adr;
  wire [31:0] write_dat_w, errors;
  wire read_stb, write_stb, done;
  // As a little-endian CPU sees it. Each master waits for its turn at random.
  reg [7:0] memory [0:2 * {size} - 1];
  initial $readmemh("before.hex", memory);
  wire [31:0] read_dat_r;
  for (genvar n = 0; n < 4; n++) begin
    assign read_dat_r[8 * n +: 8] = memory[4 * read_adr + n];
    always @(posedge sys_clk) if (write_ack) memory[4 * write_adr + n] <= write_dat_w[8 * n +: 8];
  end
  soc soc (.*);

  always @(posedge sys_clk) begin
    {{cycle, sys_rst, we}} <= {{cycle + 32'd1, cycle < 3, 1'b0}};
    read_ack <= read_stb && !read_ack && $urandom % 2 == 0;
    write_ack <= write_stb && !write_ack && $urandom % 4 == 0;
    {writes}
    if (done || cycle == 100000) begin
      $writememh("after.hex", memory);
      $display("done %0d, errors %0d", done, errors);
      $finish;
    end
  end
endmodule
"""


def wired_as_the_example_says(platform):
    """A SoC that is made by the lines of the example's own docstring, and its two buses."""
    from litex.gen import LiteXModule
    from litex.soc.cores import dma
    from litex.soc.interconnect import wishbone

    example = runpy.run_path(ROOT / "examples/litex_wrapper.py")
    soc, buses = LiteXModule(), {f"{way}_bus": wishbone.Interface() for way in ("read", "write")}
    lines = re.findall(r"^    (soc\..*)", example["__doc__"], re.M)
    exec("\n".join(lines), vars(dma) | example | buses | {"soc": soc, "platform": platform})
    return soc, *buses.values()


@pytest.mark.broad
@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("median", {}),
        pytest.param("median:bits=12", {}, marks=pytest.mark.slow),
        pytest.param("median", {"lanes": 8}, marks=pytest.mark.slow),
        ("median", {"pixel": "rgb"}),
    ],
    ids=["bytes", "half words", "wider than the bus", "24 bits"],
)
def test_a_frame_goes_from_memory_to_memory_by_litexs_dmas(tmp_path, monkeypatch, text, options):
    from litex.soc.interconnect.csr_bus import CSRBank, Interface
    from migen import ClockDomain, Signal
    from migen.fhdl.verilog import convert

    monkeypatch.chdir(tmp_path)
    filter, frame = parse_filter(text), speckled(24, 10, parse_filter(text).bits)
    paths = generate(filter, "core", name="despeckle", stream="packet", max_width=32, **options)
    soc, read_bus, write_bus = wired_as_the_example_says(mock.Mock())
    bus = Interface(data_width=32)
    soc.bank = bank = CSRBank(soc.get_csrs(), bus=bus)
    soc.cd_sys = ClockDomain("sys")

    inputs = {name: getattr(bus, name) for name in ("adr", "dat_w", "we")}
    inputs |= {"read_ack": read_bus.ack, "read_dat_r": read_bus.dat_r, "write_ack": write_bus.ack}
    outputs = {f"read_{name}": getattr(read_bus, name) for name in ("adr", "stb")}
    outputs |= {f"write_{name}": getattr(write_bus, name) for name in ("adr", "stb", "dat_w")}
    outputs |= {"done": soc.writer.done, "errors": soc.despeckle.errors.status}
    ports = {name: Signal(len(own), name_override=name) for name, own in (inputs | outputs).items()}
    soc.comb += [own.eq(ports[name]) for name, own in inputs.items()]
    soc.comb += [ports[name].eq(own) for name, own in outputs.items()]
    ios = {*ports.values(), soc.cd_sys.clk, soc.cd_sys.rst}

    def in_memory(grey):
        words = grey.astype("<u4") * 0x010101 if "pixel" in options else grey
        return np.frombuffer(words.tobytes(), np.uint8)

    given = in_memory(frame)
    np.savetxt("before.hex", np.concatenate([given, 0 * given]), "%02x")
    writes = {"despeckle_width": 24, "despeckle_height": 10, "writer_base0": given.size}
    for side in ("writer", "reader"):
        writes |= {f"{side}_length": given.size, f"{side}_enable": 1}
    names = [csr.name for csr in bank.simple_csrs]
    calls = " ".join(
        f"if (cycle == {10 + 4 * n}) {{adr, dat_w, we}} <= "
        f"{{14'd{names.index(name if name in names else name + '0')}, 32'd{value}, 1'b1}};"
        for n, (name, value) in enumerate(writes.items())
    )
    sources = {
        "core.v": paths["verilog"].read_text(),
        "soc.v": convert(soc, ios, "soc").main_source,
        "bench.sv": DMA_BENCH.format(size=given.size, writes=calls),
    }
    program = build_program(sources, "bench", Main(ROOT / "tests/rtl/clock.cpp"))
    assert "done 1, errors 0\n" in subprocess.check_output(program, text=True)
    after = np.loadtxt("after.hex", np.uint8, "//", converters=lambda word: int(word, 16))
    assert np.array_equal(after, np.concatenate([given, in_memory(filter.fixed(frame))]))
