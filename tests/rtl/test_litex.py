"""The LiteX example, behind LiteX's own CSR bank, in Icarus."""

import runpy
import shutil
import subprocess
from unittest import mock

import numpy as np
import pytest

from helpers import ROOT, speckled
from unspeckle.golden import parse_filter
from unspeckle.rtl import RegisterMap, generate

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
