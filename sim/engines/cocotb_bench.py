"""The cocotb test, which runs inside the simulator. It drives the opening of a run.

When it ends, the player of player.h goes on from that very cycle. That records every cycle, too.
"""

import logging
import math
import os
import random
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cocotb
import numpy as np
from cocotb.triggers import ClockCycles, RisingEdge
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource

from ...golden.frames import Array
from .. import trace
from ..stimulus.frames import Transaction, load_transactions

#: The opening lasts until the sink has had whole lines of so many beats. A packet's "line" is a
#: frame, so it also ends after four times as many of any kind, or at what only the player can send.
OPENING_BEATS = 2048


def _pauses(probability: float, seed: str) -> Iterator[bool]:
    rng = random.Random(seed)
    while True:
        yield rng.random() < probability


def _tdata(rows: Array) -> list[int]:
    """The bench's tdata for each row of words."""
    return [int.from_bytes(row.tobytes(), "little") for row in (rows & trace.DATA).astype("<u2")]


def _suits_the_bus_model(transaction: Transaction) -> bool:
    """It cannot count idle cycles, go on after a reset, or leave a line without its tlast."""
    ends_a_line = transaction.beats[-1, 0] & trace.LAST
    return bool(ends_a_line) and not (transaction.reset_cycles or transaction.blanking)


class Bench:
    def __init__(self, dut: Any) -> None:
        self.dut = dut
        self.edge = RisingEdge(dut.aclk)
        self.sent = self.claimed = self.quiet = 0
        self.beats_to_send = math.inf
        self.idle_limit = int(os.environ["COSIM_IDLE_LIMIT"])
        self.words = len(dut.trace_words) // 32
        self.unclaimed: deque[int] = deque()

        stall, seed = float(os.environ["COSIM_STALL"]), os.environ["COSIM_SEED"]
        self.source, self.sink = (
            kind(AxiStreamBus.from_prefix(dut, prefix), dut.aclk, dut.aresetn, False, byte_lanes=1)
            for kind, prefix in ((AxiStreamSource, "s_axis_video"), (AxiStreamSink, "m_axis_video"))
        )
        for side, model in enumerate((self.source, self.sink)):
            model.log.setLevel(logging.WARNING)
            if stall:
                model.set_pause_generator(_pauses(stall, f"{seed}/{side}"))
        self.source.queue_occupancy_limit_frames = 4

    async def drive(self) -> None:
        dut = self.dut
        await ClockCycles(dut.aclk, trace.RESET_CYCLES)
        dut.aresetn.value = 1
        started_at, queued = 0, 0
        for transaction in load_transactions(Path(os.environ["COSIM_STIMULUS"]), self.words):
            if not _suits_the_bus_model(transaction):
                self.beats_to_send = queued
                return
            while transaction.writes and self.sent < started_at:
                await self.edge
            while transaction.drain and (self.sent < queued or self.quiet < self.idle_limit // 2):
                await self.edge
            for address, data in transaction.writes:
                dut.cfg_addr.value, dut.cfg_data.value, dut.cfg_write.value = address, data, 1
                await self.edge
                while not dut.cfg_done.value:
                    await self.edge
                self.quiet = 0
            dut.cfg_write.value = 0
            # To the bus model, a frame is what ends in tlast: one line.
            line_ends = np.flatnonzero(transaction.beats[:, 0] & trace.LAST)
            for line in np.split(transaction.beats, line_ends[:-1] + 1):
                marks = ((line[:, 0] & trace.USER) != 0).astype(int).tolist()
                await self.source.send(AxiStreamFrame(_tdata(line), tuser=marks))
            started_at, queued = queued + 1, queued + len(transaction.beats)

    async def claim(self) -> None:
        """The sink must get just what the trace says was sent to it."""
        while True:
            line = await self.sink.recv()
            await self.edge
            assert list(line.tdata) == [self.unclaimed.popleft() for _ in line.tdata]
            self.claimed += len(line.tdata)

    async def watch(self) -> None:
        """Until the opening is over, or nothing has moved for so long that the run is."""
        while self.claimed < OPENING_BEATS and len(self.unclaimed) < 4 * OPENING_BEATS:
            if self.sent >= self.beats_to_send:
                return
            if self.quiet >= self.idle_limit:
                assert self.sink.empty()
                return
            await self.edge
            row = int(self.dut.trace_words.value)
            taken = (row & trace.INPUT) == trace.INPUT
            self.sent += taken
            self.quiet = 0 if taken or row & trace.OUT_VALID else self.quiet + 1
            if (row & trace.OUTPUT) == trace.OUTPUT:
                words = range(self.words)
                self.unclaimed.append(sum(((row >> 32 * n) & trace.DATA) << 16 * n for n in words))


@cocotb.test()
async def play(dut: Any) -> None:
    dut.aresetn.value = dut.cfg_write.value = 0
    bench = Bench(dut)
    cocotb.start_soon(bench.drive())
    cocotb.start_soon(bench.claim())
    await bench.watch()
