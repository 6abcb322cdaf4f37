"""The counts of faults, which take turns at one adder."""

import numpy as np
from amaranth.sim import Simulator

from unspeckle.rtl.design.status import FAULTS
from unspeckle.rtl.ports import status

#: From a pulse until it is in the count that is shown.
LATENCY = 6


def test_each_count_is_exact_saturates_and_clears(monkeypatch):
    monkeypatch.setattr(status, "FAULT_BITS", 6)
    counters, rng, cycles = status.StatusCounters(), np.random.default_rng(0), 1500
    faults = rng.random((cycles, len(FAULTS))) < [1, 0.9, 0.5, 0.2, 0.05, 0]
    clears = rng.random(faults.shape) < 0.01
    shown = []

    async def bench(ctx):
        for cycle in range(cycles):
            for kind, name in enumerate(FAULTS):
                ctx.set(getattr(counters.faults, name), int(faults[cycle, kind]))
                ctx.set(getattr(counters.clear, name), int(clears[cycle, kind]))
                if ctx.get(getattr(counters.shown.whose, name)):
                    shown.append((cycle, kind, ctx.get(counters.shown.count)))
            await ctx.tick()

    simulator = Simulator(counters)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()

    def expected(cycle, kind):
        end = max(cycle - LATENCY + 1, 0)
        # A fault takes a cycle longer to arrive than a clearing does.
        start = max(np.flatnonzero(clears[: end + 1, kind]), default=1) - 1
        return min(faults[max(start, 0) : end, kind].sum(), 63)

    assert [kind for _, kind, _ in shown] == [n % len(FAULTS) for n in range(cycles - 4)]
    assert [count for *_, count in shown] == [expected(*each[:2]) for each in shown]
    assert {0, 1, 62, 63} <= {count for *_, count in shown}
