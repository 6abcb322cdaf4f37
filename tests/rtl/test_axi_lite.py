"""The AXI4-Lite port under a master that sends in any order and answers late."""

import random

import pytest
from amaranth.sim import Simulator

from unspeckle.golden import parse_filter
from unspeckle.rtl import RegisterMap
from unspeckle.rtl.ports.axi_lite import AxiLiteSlave

OKAY, SLVERR = 0, 2
REGISTERS = RegisterMap(parse_filter("sigma+awmf", speckle=4))
WIDTHS = {entry.address: entry.bits for entry in REGISTERS if not entry.is_table}
ADDRESSES = [*WIDTHS, 3, 0x10, 0x21, 0x1000, 0x10FF, 0x1100, 0x1FFF]
#: Of a word address. The map ends below 0x2000.
DECODED_BITS = 13


@pytest.mark.parametrize("hesitation", [0, 0.7])
def test_writes_reads_and_responses(hesitation):
    slave, rng = AxiLiteSlave(REGISTERS), random.Random(0)
    axi = {name: getattr(slave.bus, name) for name in slave.bus.signature.members}
    cfg = (slave.write.addr, slave.write.data, slave.write.en)
    writes = [
        (rng.choice(ADDRESSES), rng.getrandbits(32), rng.choice([15, 15, 15, 3])) for _ in range(80)
    ]
    legal = [address in REGISTERS.writes() and strobes == 15 for address, _, strobes in writes]
    made, responses, reads = [], [], []

    def behind_an_interconnect(address):
        return 4 * (address | rng.getrandbits(16 - DECODED_BITS) << DECODED_BITS)

    async def send(ctx, channel, **values):
        while rng.random() < hesitation:
            await ctx.tick()
        for name, value in (values | {f"{channel}valid": 1}).items():
            ctx.set(axi[name], value)
        await ctx.tick().until(axi[f"{channel}ready"])
        ctx.set(axi[f"{channel}valid"], 0)

    async def receive(ctx, channel, *names):
        first = await ctx.tick().sample(*(axi[n] for n in names)).until(axi[f"{channel}valid"])
        while rng.random() < hesitation:
            await ctx.tick()
        ctx.set(axi[f"{channel}ready"], 1)
        assert tuple(ctx.get(axi[n]) for n in (f"{channel}valid", *names)) == (1, *first)
        await ctx.tick()
        ctx.set(axi[f"{channel}ready"], 0)
        return first

    async def addresses(ctx):
        for address, _, _ in writes:
            await send(ctx, "aw", awaddr=behind_an_interconnect(address))

    async def data(ctx):
        for _, word, strobes in writes:
            await send(ctx, "w", wdata=word, wstrb=strobes)

    async def read_all(ctx):
        for address in ADDRESSES:
            await send(ctx, "ar", araddr=behind_an_interconnect(address))
            reads.append(await receive(ctx, "r", "rdata", "rresp"))

    async def answers(ctx):
        for count in range(1, len(writes) + 1):
            responses.extend(await receive(ctx, "b", "bresp"))
            assert len(made) == sum(legal[:count])
        await read_all(ctx)

    async def watch(ctx):
        async for _, _, address, word, write in ctx.tick().sample(*cfg):
            made.extend([(address, word)] * write)

    simulator = Simulator(slave)
    simulator.add_clock(1e-8)
    simulator.add_testbench(watch, background=True)
    for bench in (addresses, data, answers):
        simulator.add_testbench(bench)
    simulator.run_until(1e-4)

    assert responses == [OKAY if ok else SLVERR for ok in legal]
    assert made == [write[:2] for write, ok in zip(writes, legal, strict=True) if ok]
    held = REGISTERS.writes() | dict(made)
    last_in_table = [address for address, _ in made if address not in WIDTHS][-1]
    widths = WIDTHS | {last_in_table: REGISTERS["sigma_threshold"].bits}
    assert reads == [
        (held[at] % 2 ** widths[at], OKAY) if at in widths else (0, SLVERR) for at in ADDRESSES
    ]
