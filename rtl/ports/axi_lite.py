"""AXI4-Lite in front of a core's settings port."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..design.controls import AXI_LITE, AXI_LITE_PREFIX, control_ports
from ..design.registers import DATA_BITS, RegisterMap, StatusEntry, decoded_bits
from ..design.status import FAULTS
from ..stream.settings import fault_pulses, status_ports, write_port

_OKAY, _SLVERR = 0b00, 0b10


class AxiLiteSlave(wiring.Component):
    """Turns AXI4-Lite writes into a core's, and answers reads of its registers and status words.

    It takes one write and one read at a time, and every output comes from a register. `bvalid`
    rises 3 cycles after a write's address and data are both taken, and `rvalid` 3 cycles after
    a read's address.

    An interconnect passes on the whole address, so the bits above the map are ignored. Of the
    tables only the word that was written last can be read, so that any write can be read back.

    Args:
        registers: The core's map. Byte addresses are four times its word addresses.
        own_status: The words that the core has beside its stages'.

    Ports:
        bus: AXI4-Lite, with its signals under their plain names, such as `awaddr`.
        write: To the core's settings port.
        status: The status words of both kinds.
        clear: For each kind of fault, high for one cycle after a write to its count.
    """

    def __init__(self, registers: RegisterMap, own_status: Sequence[StatusEntry] = ()) -> None:
        self._map, self._status = registers, [*registers.status, *own_status]
        self._address_bits = decoded_bits(registers)
        signals = {
            name.removeprefix(AXI_LITE_PREFIX): (Out if direction == "input" else In)(bits)
            for name, direction, bits, _ in control_ports(AXI_LITE)
        }
        super().__init__(
            {
                "bus": In(wiring.Signature(signals)),
                "write": Out(write_port()),
                "status": In(status_ports(entry.word for entry in self._status)),
                "clear": Out(fault_pulses()),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        self._answer_writes(m)
        self._answer_reads(m)
        return m

    def _answer_writes(self, m: Module) -> None:
        bus = self.bus
        address = Signal(self._address_bits, reset_less=True)
        data = Signal(DATA_BITS, reset_less=True)
        whole_word = Signal(reset_less=True)
        mapped = Signal(reset_less=True)
        write_response = Signal(2, reset_less=True)
        busy = Signal()
        deciding = Signal()
        finishing = Signal()

        answered = bus.bvalid & bus.bready
        have_address = self._hold(m, "aw", answered, [address.eq(bus.awaddr[2:])])
        have_data = self._hold(
            m, "w", answered, [data.eq(bus.wdata), whole_word.eq(bus.wstrb.all())]
        )
        clears = Signal(len(FAULTS), reset_less=True)
        for entry in self._status:
            if (name := entry.word.name) in FAULTS:
                selected = clears[list(FAULTS).index(name)]
                m.d.sync += selected.eq(whole_word & (address == entry.address))
                m.d.sync += getattr(self.clear, name).eq(deciding & selected)
        m.d.sync += [
            mapped.eq(whole_word & Cat(entry.selected_by(address) for entry in self._map).any()),
            deciding.eq(have_address & have_data & ~busy),
            busy.eq(have_address & have_data & ~answered),
            self.write.en.eq(deciding & mapped),
            finishing.eq(deciding),
            bus.bvalid.eq(finishing | (bus.bvalid & ~answered)),
            write_response.eq(Mux(mapped | clears.any(), _OKAY, _SLVERR)),
        ]
        m.d.comb += [self.write.addr.eq(address), self.write.data.eq(data)]
        m.d.comb += bus.bresp.eq(write_response)

    def _answer_reads(self, m: Module) -> None:
        bus, write = self.bus, self.write
        read_address = Signal(self._address_bits, reset_less=True)
        readable = [
            (read_address == entry.address, getattr(self.status, entry.word.name))
            for entry in self._status
        ]
        for entry in self._map:
            if not entry.is_table:
                copy = Signal(entry.bits, name=f"copy_of_{entry.name}", init=entry.words[0])
                with m.If(write.en & entry.selected_by(write.addr)):
                    m.d.sync += copy.eq(write.data)
                readable.append((read_address == entry.address, copy))
        if any(entry.is_table for entry in self._map):
            readable.append(self._last_table_word(m, read_address))

        read_data = Signal(DATA_BITS, reset_less=True)
        read_response = Signal(2, reset_less=True)
        returned = bus.rvalid & bus.rready
        have_read = self._hold(m, "ar", returned, [read_address.eq(bus.araddr[2:])])
        # The address is decoded a cycle ahead of the choice of word, or they would set the clock.
        decoded = Signal()
        matches = Signal(len(readable), name="read_matches", reset_less=True)
        m.d.sync += [
            matches.eq(Cat(match for match, _ in readable)),
            decoded.eq(have_read & ~returned),
            bus.rvalid.eq(decoded & ~returned),
        ]

        value = Value.cast(0)
        for match, (_, word) in zip(matches, readable, strict=True):
            value |= word & match.replicate(len(word))
        with m.If(~bus.rvalid):
            m.d.sync += [
                read_data.eq(value),
                read_response.eq(Mux(matches.any(), _OKAY, _SLVERR)),
            ]
        m.d.comb += [bus.rdata.eq(read_data), bus.rresp.eq(read_response)]

    def _last_table_word(self, m: Module, read_address: Value) -> tuple[Value, Value]:
        """Whether the address is that of the table word that was written last, and that word."""
        write, tables = self.write, [entry for entry in self._map if entry.is_table]
        address = Signal(len(read_address), name="table_address", reset_less=True)
        word = Signal(max(entry.bits for entry in tables), name="table_word", reset_less=True)
        is_known = Signal(name="table_word_is_known")
        for entry in tables:
            with m.If(write.en & entry.selected_by(write.addr)):
                m.d.sync += [address.eq(write.addr), word.eq(write.data[: entry.bits])]
                m.d.sync += is_known.eq(1)
        return is_known & (read_address == address), word

    def _hold(self, m: Module, channel: str, done: Value, capture: list[Any]) -> Signal:
        """Take a transfer from a channel and hold it until `done`. Returns whether one is held."""
        valid, ready = (getattr(self.bus, channel + suffix) for suffix in ("valid", "ready"))
        held, taken = Signal(name=f"{channel}_held"), valid & ready
        m.d.sync += [held.eq(taken | (held & ~done)), ready.eq(~taken & (~held | done))]
        with m.If(ready):
            m.d.sync += capture
        return held
