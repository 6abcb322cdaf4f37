# amaranth: UnusedElaboratable=no
"""Each part of a core alone, in Amaranth's simulator."""

import random
from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from amaranth import ClockDomain, Module
from amaranth.lib import wiring
from amaranth.sim import Simulator
from numpy.lib.stride_tricks import sliding_window_view

from unspeckle.golden import SampleFormat, Size, parse_filter
from unspeckle.golden.borders import Border, bordered
from unspeckle.rtl import RasterStream, RegisterMap, Target, WindowGenerator
from unspeckle.rtl.design.timing import Timing
from unspeckle.rtl.ports.video import VideoInput, VideoOutput
from unspeckle.rtl.shell.framer import Framer
from unspeckle.rtl.shell.output_fifo import CreditCounter, OutputFifo
from unspeckle.rtl.shell.padder import Padder
from unspeckle.rtl.shell.register_file import RegisterFile
from unspeckle.rtl.stages.registry import component_of
from unspeckle.rtl.stream.raster import connect_raster
from unspeckle.rtl.window.line_memory import LineMemory

BYTES, TARGET = SampleFormat(8), Target(max_width=9)
MARKS = ("line_end", "first_line", "padding", "frame_end")
SIZES = [Size(1, 1), Size(2, 3), Size(4, 2), Size(5, 4), Size(9, 6)]


def simulate(part, *benches, cycles=2000):
    """The first bench must finish. The others run until it does."""
    simulator, finished = Simulator(part), []

    async def main(ctx):
        await benches[0](ctx)
        finished.append(True)

    async def deadline(ctx):
        for _ in range(cycles):
            await ctx.tick()
        pytest.fail("the part hung")

    simulator.add_clock(1e-8)
    simulator.add_testbench(main)
    for bench in (deadline, *benches[1:]):
        simulator.add_testbench(bench, background=True)
    simulator.run()
    assert finished


def picture(size, seed=0):
    return np.random.default_rng(seed).integers(256, size=size[::-1])


def marks_of(size, padding_lines):
    """Those of each beat of a frame and its padding."""
    lines = size.height + padding_lines
    return [
        (x == size.width - 1, y == 0, y >= size.height, (x, y) == (size.width - 1, lines - 1))
        for y in range(lines)
        for x in range(size.width)
    ]


def recorder(stream, beats):
    """A bench that appends (cycle, marks, data) for each beat."""

    async def record(ctx):
        for cycle in count():
            *_, valid, marks, data = await ctx.tick().sample(
                stream.valid, stream.marks, stream.data
            )
            if valid:
                samples = data if isinstance(data, int) else list(data)
                beats.append((cycle, tuple(bool(marks[name]) for name in MARKS), samples))

    return record


def through(part, frames, idle=0.0):
    """What a part puts out for `frames`, which get the padding that it needs."""
    beats, rng = [], random.Random(0)

    async def send(ctx):
        for frame in frames:
            pixels = frame.ravel().tolist()
            for index, marks in enumerate(marks_of(Size.of(frame), part.latency.lines)):
                while rng.random() < idle:
                    ctx.set(part.i.valid, 0)
                    await ctx.tick()
                ctx.set(part.i.valid, 1)
                ctx.set(part.i.marks, dict(zip(MARKS, marks, strict=True)))
                ctx.set(part.i.data, pixels[index] if index < len(pixels) else 0xEE)
                await ctx.tick()
            ctx.set(part.i.valid, 0)
            await ctx.tick().repeat(3)
        await ctx.tick().repeat(part.latency.cycles + 2)

    simulate(part, send, recorder(part.o, beats))
    return beats


def windows(frame, window):
    padded = np.pad(frame, [(window.height // 2,) * 2, (window.width // 2,) * 2], "edge")
    return sliding_window_view(padded, window[::-1]).reshape(frame.size, -1).tolist()


@pytest.mark.parametrize("idle", [0, 0.4])
@pytest.mark.parametrize(
    ("make", "window"),
    [
        (lambda: LineMemory(BYTES, 3, TARGET), Size(1, 3)),
        (lambda: LineMemory(BYTES, 5, TARGET), Size(1, 5)),
        (lambda: WindowGenerator(BYTES, Size(3, 3), TARGET), Size(3, 3)),
        (lambda: WindowGenerator(BYTES, Size(5, 1), TARGET), Size(5, 1)),
        (lambda: LineMemory(BYTES, 3, replace(TARGET, family="ice40")), Size(1, 3)),
        (lambda: LineMemory(BYTES, 5, replace(TARGET, family="ice40")), Size(1, 5)),
    ],
    ids=["columns of 3", "columns of 5", "3x3", "5x1", "3 on iCE40", "5 on iCE40"],
)
def test_windows_have_replicated_borders_and_the_stated_latency(make, window, idle):
    part, frames = make(), [picture(size) for size in SIZES[::-1]]
    cycles, marks, samples = zip(*through(part, frames, idle), strict=True)
    assert list(samples) == [each for frame in frames for each in windows(frame, window)]
    assert list(marks) == [each for size in SIZES[::-1] for each in marks_of(size, 0)]
    if not idle:
        first = part.latency.latency(9)
        assert cycles[:54] == tuple(range(first, first + 54))


@pytest.mark.parametrize(
    "border", [Border("reflect"), Border("mirror"), Border("constant", 9)], ids=str
)
def test_windows_have_the_other_borders_however_small_the_frame(border):
    window, frames = Size(7, 5), [picture(size) for size in SIZES]
    beats = through(WindowGenerator(BYTES, window, TARGET, border), frames, idle=0.2)
    expected = [
        sliding_window_view(bordered(frame, *map(range, frame.shape), window, border), (5, 7))
        for frame in frames
    ]
    assert [data for *_, data in beats] == np.vstack([e.reshape(-1, 35) for e in expected]).tolist()


@pytest.mark.parametrize(
    ("blanking", "padding"), [(0, [0, 6]), (4, [4, 8]), (20, [6, 6])], ids=["none", "short", "long"]
)
def test_the_padder_gives_way_to_a_frame_and_else_completes_its_laps(blanking, padding):
    stream, beats = RasterStream(BYTES, gapless=True), []
    padder = Padder(stream, Size(9, 9), lines=2)

    async def send(ctx):
        ctx.set(padder.width, 3)
        ctx.set(padder.room, 1)
        ctx.set(padder.between_frames, 1)
        await ctx.tick()
        ctx.set(padder.between_frames, 0)
        for pause in (blanking, 30):
            for marks in marks_of(Size(3, 2), 0):
                ctx.set(padder.i.valid, 1)
                ctx.set(padder.i.marks, dict(zip(MARKS, marks, strict=True)))
                await ctx.tick()
            ctx.set(padder.i.valid, 0)
            for _ in range(pause):
                await ctx.tick()
        assert ctx.get(padder.flushed)

    simulate(padder, send, recorder(padder.o, beats))
    seen = "".join("p" if marks[2] else "x" for _, marks, _ in beats)
    assert seen == "".join("xxxxxx" + "p" * count for count in padding)


def test_a_stage_works_alone_and_declares_what_it_needs():
    (stage,) = parse_filter("lee:window=3,speckle=300").stages
    part = component_of(stage, TARGET)
    assert set(part.registers.signature.members) == {"gain", "power"}
    assert (set(part.tables.signature.members), part.rate) == ({"curve"}, 1)

    (stage,) = parse_filter("median").stages
    part, frame = component_of(stage, TARGET), picture(Size(7, 5))
    beats = through(part, [frame])
    assert [data for _, _, data in beats] == stage.fixed(frame).ravel().tolist()
    assert beats[0][0] == part.latency.latency(7)


@pytest.mark.parametrize(
    "other",
    [
        RasterStream(SampleFormat(8, fraction=2)),
        RasterStream(SampleFormat(8, signed=True)),
        RasterStream(BYTES, lanes=2),
    ],
    ids=repr,
)
def test_streams_of_different_types_do_not_connect(other):
    with pytest.raises(TypeError, match="cannot connect"):
        connect_raster(Module(), RasterStream(BYTES).create(), other.flip().create())


def framed(size, padding_lines, sent):
    """`sent` has a letter for each pixel: f first, l last of a line, b both, and . neither."""
    framer, beats, errors = Framer(RasterStream(BYTES), Size(9, 9), padding_lines), [], []

    async def send(ctx):
        frame = framer.frame
        for port, value in (
            *((frame.width, size.width), (frame.small_width, (1 << size.width) >> 1 & 3)),
            *((frame.height, size.height), (frame.small_height, (1 << size.height) >> 1 & 7)),
            *((frame.size_is_legal, 1), (frame.settled, 1), (framer.room, 1), (framer.i.valid, 1)),
        ):
            ctx.set(port, value)
        # A register file is not settled until the framer has been idle for a cycle.
        await ctx.tick()
        for value, letter in enumerate(sent):
            ctx.set(
                framer.i.payload, {"data": value, "first": letter in "fb", "last": letter in "lb"}
            )
            await ctx.tick().until(framer.i.ready)
        ctx.set(framer.i.valid, 0)
        await ctx.tick().repeat(60)

    async def count_errors(ctx):
        while True:
            errors.append((await ctx.tick().sample(framer.error))[-1])

    simulate(framer, send, recorder(framer.o, beats), count_errors)
    return beats, sum(errors)


@pytest.mark.parametrize("padding_lines", [0, 2])
@pytest.mark.parametrize("size", SIZES, ids=str)
def test_the_framer_marks_and_pads_good_frames(size, padding_lines):
    letters = {(0, 0): ".", (1, 0): "f", (0, 1): "l", (1, 1): "b"}
    frame = "".join(letters[n == 0, (n + 1) % size.width == 0] for n in range(size.area))
    beats, errors = framed(size, padding_lines, frame * 2)
    assert ([marks for _, marks, _ in beats], errors) == (marks_of(size, padding_lines) * 2, 0)
    assert [data for _, marks, data in beats if not marks[2]] == list(range(2 * size.area))


@pytest.mark.parametrize(
    ("sent", "lines", "errors"),
    [
        ("fl..l", [[0, 1], [2, 3, 4]], 1),
        ("f...l..l", [[0, 1, 2], [5, 6, 7]], 3),
        ("..lf.l..l", [[3, 4, 5], [6, 7, 8]], 3),
        ("f.lf.l..l", [[0, 1, 2], [3, 4, 5], [6, 7, 8]], 1),
    ],
    ids=["early tlast", "late tlast", "no tuser", "early tuser"],
)
def test_the_framer_mends_broken_frames(sent, lines, errors):
    beats, counted = framed(Size(3, 2), 0, sent)
    ends = [index + 1 for index, (_, marks, _) in enumerate(beats) if marks[0]]
    seen = [each.tolist() for each in np.split([data for *_, data in beats], ends[:-1])]
    assert (seen, counted) == (lines, errors)


def test_credits_keep_the_fifo_from_overflowing():
    m, rng, received, fullest = Module(), random.Random(0), [], []
    m.submodules.fifo = fifo = OutputFifo(RasterStream(BYTES), 16)
    m.submodules.credits = credits = CreditCounter(RasterStream(BYTES), 16, Timing(0, 0))
    connect_raster(m, fifo.i, credits.entering)
    m.d.comb += credits.delivered.eq(fifo.o.valid & fifo.o.ready)

    async def send(ctx):
        for value in range(100):
            while not ctx.get(credits.room):
                ctx.set(fifo.i.valid, 0)
                await ctx.tick()
            ctx.set(fifo.i.valid, 1)
            ctx.set(fifo.i.data, value)
            ctx.set(fifo.i.marks, {"first_line": value < 10, "line_end": value % 10 == 9})
            fullest.append(value - len(received))
            assert not ctx.get(credits.drained)
            await ctx.tick()
        ctx.set(fifo.i.valid, 0)
        await ctx.tick().until(credits.drained)

    async def receive(ctx):
        while True:
            ctx.set(fifo.o.ready, ready := rng.random() < 0.3)
            *_, valid, payload = await ctx.tick().sample(fifo.o.valid, fifo.o.payload)
            if valid and ready:
                received.append((payload.data, payload.first, payload.last))

    simulate(m, send, receive)
    assert received == [(value, value == 0, value % 10 == 9) for value in range(100)]
    assert 8 <= max(fullest) < 16


def test_the_register_file_holds_a_write_back_until_it_is_safe():
    registers = RegisterMap(parse_filter("awmf+sigma", speckle=4), Size(8, 8), max_width=9)
    file = RegisterFile(registers)

    async def write(ctx, name, value, offset=0):
        ctx.set(file.write.addr, registers[name].address + offset)
        ctx.set(file.write.data, value)
        ctx.set(file.write.en, 1)
        await ctx.tick()
        ctx.set(file.write.en, 0)

    async def after(ctx, signal):
        ctx.set(signal, 1)
        await ctx.tick().repeat(4)
        watched = (file.frame.width, file.registers.awmf_gain, file.frame.settled)
        return tuple(map(ctx.get, watched))

    async def bench(ctx):
        gain = registers["awmf_gain"].words[0]
        await write(ctx, "sigma_threshold", 77, offset=5)
        table = file.tables.sigma_threshold
        assert tuple(map(ctx.get, (table.addr, table.data, table.en))) == (5, 77, 1)
        await write(ctx, "width", 2)
        await write(ctx, "awmf_gain", 123)
        assert await after(ctx, file.write.addr) == (8, gain, 0)
        assert await after(ctx, file.frame.between_frames) == (2, gain, 0)
        assert await after(ctx, file.drained) == (2, 123, 1)
        await write(ctx, "width", 10)
        await ctx.tick().repeat(3)
        assert not ctx.get(file.frame.size_is_legal)

    simulate(file, bench)


def test_the_video_adapters_drop_and_add_the_padding_bits():
    m = Module()
    m.submodules.source, m.submodules.sink = source, sink = VideoInput(10), VideoOutput(10)
    wiring.connect(m, source.o, sink.i)
    m.domains.sync = ClockDomain()

    async def bench(ctx):
        for name, value in {"tdata": 0xFFFE, "tvalid": 1, "tuser": 1}.items():
            ctx.set(getattr(source.axis, name), value)
        ctx.set(sink.axis.tready, 1)
        seen = (
            sink.axis.tdata,
            sink.axis.tvalid,
            sink.axis.tuser,
            sink.axis.tlast,
            source.axis.tready,
        )
        assert tuple(map(ctx.get, seen)) == (0x3FE, 1, 1, 0, 1)

    simulate(m, bench)
