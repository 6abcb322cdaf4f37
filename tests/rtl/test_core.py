"""The component in Amaranth's own simulator, for what must be exact to the cycle."""

import pytest
from amaranth.sim import Simulator

from unspeckle.golden import Median, Size
from unspeckle.rtl import Core

LINE, FILTERED = [1, 9, 2], [1, 2, 2]


@pytest.mark.parametrize(
    ("offset", "first_frame"), [(-2, LINE), (-1, LINE), (0, FILTERED), (1, FILTERED)]
)
def test_a_frame_uses_the_registers_written_before_its_first_handshake(offset, first_frame):
    """`offset` is the write's cycle, counted from when the first pixel is offered."""
    core, seen = Core(Median(window="3x1"), size=Size(3, 1)), []

    async def write(ctx):
        await ctx.tick().repeat(10 + offset)
        ctx.set(core.cfg_addr, core.registers["bypass"].address)
        ctx.set(core.cfg_data, 1)
        ctx.set(core.cfg_write, 1)
        await ctx.tick()
        ctx.set(core.cfg_write, 0)

    async def send(ctx):
        await ctx.tick().repeat(10)
        ctx.set(core.i.valid, 1)
        for x, value in [*enumerate(LINE)] * 2:
            ctx.set(core.i.payload, {"data": value, "first": x == 0, "last": x == 2})
            await ctx.tick().until(core.i.ready)
        ctx.set(core.i.valid, 0)

    async def receive(ctx):
        ctx.set(core.o.ready, 1)
        for _ in LINE * 2:
            seen.extend(await ctx.tick().sample(core.o.payload.data).until(core.o.valid))

    simulator = Simulator(core)
    simulator.add_clock(1e-8)
    for bench in (write, send, receive):
        simulator.add_testbench(bench)
    simulator.run_until(1e-6)
    assert seen == first_frame + LINE
