"""A frame in RAM."""

from typing import Any

from amaranth import Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from ...blocks.families import primitives_of
from ...design.target import Target
from ...design.timing import beats_in
from ...stream.store import store_port


class OnChipStore(wiring.Component):
    """A frame in RAM. Pixels past its `capacity` are never known, and so pass unchanged.

    Ports:
        stage: As `store_port` describes it.
        restart: From a cycle after a frame's first fetch: what is stored does not belong to it.
        rewind_read, rewind_write: The next word that is fetched, or stored, is a frame's first.
    """

    def __init__(self, target: Target, bits: int, capacity: int) -> None:
        self._family, self._depth = target.family, beats_in(capacity, target.lanes)
        flags = dict.fromkeys(("restart", "rewind_read", "rewind_write"), In(1))
        super().__init__({"stage": In(store_port(target, bits)), **flags})

    def elaborate(self, platform: Any) -> Module:
        m, stage = Module(), self.stage
        ram = primitives_of(self._family)(m).ram("frame", len(stage.word), max(self._depth, 2))
        stores = stage.averages.valid & ~stage.averages.marks.padding
        is_written_full = self._count(m, "write", ram.write_address, stores, self.rewind_write)
        is_read_out = self._count(m, "read", ram.read_address, stage.fetch, self.rewind_read)

        was_within = Signal(reset_less=True)
        m.d.sync += [was_within.eq(~is_read_out), stage.is_known.eq(was_within & ~self.restart)]
        m.d.comb += [
            ram.write_data.eq(stage.averages.data),
            ram.write_enable.eq(stores & ~is_written_full),
            stage.word.eq(ram.read_data),
        ]
        return m

    def _count(self, m: Module, name: str, port: Signal, step: Value, rewind: Value) -> Signal:
        """Drive a port's address through each frame. The result is high once it is past the end."""
        address = Signal(len(port), name=f"{name}_address")
        is_past = Signal(name=f"{name}_is_past")
        with m.If(rewind):
            m.d.sync += [address.eq(0), is_past.eq(0)]
        with m.Elif(step):
            m.d.sync += [
                address.eq(address + 1),
                is_past.eq(is_past | (address == self._depth - 1)),
            ]
        m.d.comb += port.eq(address)
        return is_past
