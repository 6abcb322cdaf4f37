"""Stages in whatever Amaranth a user may write, exported and simulated."""

import shutil
import subprocess
from dataclasses import dataclass

import numpy as np
import pytest
from amaranth import Cat, Module, Mux, Signal
from amaranth.lib.fifo import SyncFIFO, SyncFIFOBuffered
from amaranth.lib.memory import Memory
from amaranth.sim import Simulator

from helpers import speckled
from unspeckle.golden import Chain, Median, SampleFormat, Size, Stage, Status, WindowStage
from unspeckle.rtl import (
    Core,
    StageComponent,
    Timing,
    component_for,
    generate,
    kernel_for,
    to_verilog,
)
from unspeckle.rtl.export.top import Top
from unspeckle.sim import cosimulate, verify_core

broad = pytest.mark.broad


@dataclass(frozen=True, kw_only=True)
class Invert(Stage):
    name = "invert"

    def fixed_frame(self, frame):
        return 255 - frame

    reference_frame = fixed_frame

    def status(self):
        return (Status("frames", 8, "frames seen"),)


@component_for(Invert)
class InvertTheLongWay(StageComponent):
    """Each sample goes through every kind of memory that the printer refuses, and two FIFOs."""

    latency = Timing(0, 5)

    def elaborate(self, platform):
        m = Module()
        # A ROM with two asynchronous read ports.
        m.submodules.rom = rom = Memory(shape=4, depth=16, init=range(15, -1, -1))
        halves = [rom.read_port(domain="comb") for _ in range(2)]
        m.d.comb += Cat(port.addr for port in halves).eq(self.i.data)
        result = Mux(self.bypass, self.i.data, Cat(port.data for port in halves))

        # Byte enables, and a read that sees the write of the same cycle. A wrong enable spoils it.
        m.submodules.ram = ram = Memory(shape=16, depth=4, init=[0x5A00] * 4)
        write = ram.write_port(granularity=8)
        read = ram.read_port(transparent_for=[write])
        m.d.comb += [write.data.eq(result), write.en.eq(0b01), read.addr.eq(write.addr)]
        m.d.sync += write.addr.eq(write.addr + 1)

        valid, marks = Signal(), Signal(4)
        m.d.sync += [valid.eq(self.i.valid), marks.eq(self.i.marks)]
        beat = Cat(read.data[:8] ^ read.data[8:] ^ 0x5A, marks)
        for kind in (SyncFIFO, SyncFIFOBuffered):
            m.submodules += (fifo := kind(width=12, depth=5))
            m.d.comb += [fifo.w_data.eq(beat), fifo.w_en.eq(valid), fifo.r_en.eq(1)]
            beat, valid = fifo.r_data, fifo.r_rdy
        m.d.sync += [Cat(self.o.data, self.o.marks).eq(beat), self.o.valid.eq(valid)]

        with m.FSM():
            with m.State("BETWEEN"), m.If(self.i.valid & ~self.i.marks.frame_end):
                m.next = "WITHIN"
            with m.State("WITHIN"), m.If(self.i.valid & self.i.marks.frame_end):
                m.d.sync += self.status.frames.eq(self.status.frames + 1)
                m.next = "BETWEEN"
        return m


def test_any_amaranth_exports_correctly():
    verify_core(Chain(filters=(Invert(), Median(window="1x3"))))


@pytest.mark.skipif(not shutil.which("iverilog"), reason="Icarus Verilog is not installed")
@pytest.mark.parametrize("standard", ["-g2005", "-g2012"])
def test_and_passes_its_bench_in_a_four_state_simulator(tmp_path, standard):
    paths = generate(Invert(), tmp_path, name="top", control="axi-lite")
    subprocess.run(
        ["iverilog", standard, "-o", "bench", "top.v", "top_tb.v"], cwd=tmp_path, check=True
    )
    assert subprocess.check_output(["vvp", "bench"], cwd=tmp_path, text=True).startswith("PASS")
    assert "| `invert_ram` | 4 | 16 | 64 |" in paths["datasheet"].read_text()
    assert "| 0x2000 | `invert_frames` | 8 | read only |" in paths["datasheet"].read_text()
    assert "#define TOP_INVERT_FRAMES_ADDR 0x2000u" in paths["header"].read_text()


def test_a_status_word_is_read_over_axi_lite():
    top = Top(Core(Invert(), size=Size(2, 1)), "axi-lite")

    async def bench(ctx):
        for port in (top.aresetn, top.m_axis_video_tready, top.s_axis_video_tvalid):
            ctx.set(port, 1)
        for first in (1, 0) * 3:
            ctx.set(Cat(top.s_axis_video_tuser, top.s_axis_video_tlast), 1 if first else 2)
            while not ctx.get(top.s_axis_video_tready):
                await tick(ctx)
            await tick(ctx)
        ctx.set(top.s_axis_video_tvalid, 0)
        ctx.set(top.s_axi_araddr, 0x2000)
        for cycle in range(12):
            ctx.set(top.s_axi_arvalid, cycle == 6)
            await tick(ctx)
        assert tuple(map(ctx.get, (top.s_axi_rvalid, top.s_axi_rresp, top.s_axi_rdata))) == (
            1,
            0,
            3,
        )

    async def tick(ctx):
        for level in (1, 0):
            ctx.set(top.aclk, level)

    simulator = Simulator(top)
    simulator.add_testbench(bench)
    simulator.run()


@dataclass(frozen=True, kw_only=True)
class Double(WindowStage):
    """It changes flat areas, and the format."""

    name = "double"
    footprint = Size(3, 1)
    keeps_flat_areas = False
    output_format = SampleFormat(9)

    def fixed_strip(self, strip):
        return strip[:, :-2].astype(int) + strip[:, 2:]

    reference_strip = fixed_strip


@kernel_for(Double)
def double(pipe, stage, window, settings):
    left, _, right = window.samples()
    return pipe.register("sum", lambda a, b: a + b, left, right)


@dataclass(frozen=True, kw_only=True)
class Wrap(Double):
    name = "wrap"
    footprint = Size(1, 1)
    output_format = SampleFormat(8)

    def fixed_strip(self, strip):
        return strip % 256

    reference_strip = fixed_strip


@kernel_for(Wrap)
def wrap(pipe, stage, window, settings):
    return window.column[0][:8]


@broad
def test_stages_may_pass_wider_samples_between_them_and_need_not_keep_flat_areas():
    chain = Chain(filters=(Double(), Median(window="1x3"), Wrap()))
    assert "reg [17:0] median_lines_memory" in to_verilog(chain)
    verify_core(chain)


@dataclass(frozen=True, kw_only=True)
class AddLastPixel(Stage):
    """Adds the last pixel of the frame before."""

    name = "add-last-pixel"
    remembers_frames = True

    def fixed_frames(self, frames):
        last = 0
        for frame in frames:
            yield (frame.astype(int) + last) % 256
            last = int(frame[-1, -1])

    reference_frames = fixed_frames


@component_for(AddLastPixel)
class AddLastPixelComponent(StageComponent):
    latency = Timing(0, 1)

    def elaborate(self, platform):
        m = Module()
        last = Signal(8)
        with m.If(self.i.valid & self.i.marks.frame_end):
            m.d.sync += last.eq(self.i.data)
        m.d.sync += [self.o.valid.eq(self.i.valid), self.o.marks.eq(self.i.marks)]
        m.d.sync += self.o.data.eq(self.i.data + last)
        return m


@broad
def test_a_core_may_remember_frames():
    cine = np.stack([speckled(seed=seed) for seed in range(3)])
    result = cosimulate(AddLastPixel(), cine, engine="native")
    assert result.passed and 0.6 < result.changed_fraction < 0.7
    verify_core(AddLastPixel())
