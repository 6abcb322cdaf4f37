"""AXI4-Lite in front of a core's settings port."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..design.controls import AXI_LITE, AXI_LITE_PREFIX, control_ports
from ..design.registers import DATA_BITS, Entry, RegisterMap, StatusEntry, decoded_bits
from ..design.status import FAULTS
from ..stream.settings import fault_pulses, status_ports, write_port
from .status import fault_counts

_OKAY, _SLVERR = 0b00, 0b10
#: One LUT can compare so many bits of an address, and take a flag for all the others.
_PAGE_BITS = 3


class AxiLiteSlave(wiring.Component):
    """Turns AXI4-Lite writes into a core's, and answers reads of its registers and status words.

    It takes one write and one read at a time, and every output comes from a register. `bvalid`
    rises 3 cycles after a write's address and data are both taken, and `rvalid` 4 cycles after
    a read's address, or up to 5 more for a count of faults.

    An interconnect passes on the whole address, so the bits above the map are ignored. Of the
    tables only the word that was written last can be read, so that any write can be read back.

    Args:
        registers: The core's map. Byte addresses are four times its word addresses.
        own_status: The words that the core has beside its stages'.

    Ports:
        bus: AXI4-Lite, with its signals under their plain names, such as `awaddr`.
        write: To the core's settings port.
        status: The status words of both kinds, but for the counts of faults.
        faults: Those counts, by turns.
        clear: For each kind of fault, high for one cycle after a write to its count.
    """

    def __init__(self, registers: RegisterMap, own_status: Sequence[StatusEntry] = ()) -> None:
        self._map = registers
        self._faults = [entry for entry in own_status if entry.word.name in FAULTS]
        self._status = [*registers.status, *(e for e in own_status if e not in self._faults)]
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
                "faults": In(fault_counts()),
                "clear": Out(fault_pulses()),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        self._answer_reads(m, self._answer_writes(m))
        return m

    def _answer_writes(self, m: Module) -> "_Decoder":
        """Returns the decoder of their addresses."""
        bus = self.bus
        address = Signal(self._address_bits, reset_less=True)
        data = Signal(DATA_BITS, reset_less=True)
        whole_word = Signal(reset_less=True)
        write_response = Signal(2, reset_less=True)
        busy = Signal()
        deciding = Signal()
        finishing = Signal()

        answered = bus.bvalid & bus.bready
        have_address = self._hold(m, "aw", answered, [address.eq(bus.awaddr[2:])])
        have_data = self._hold(
            m, "w", answered, [data.eq(bus.wdata), whole_word.eq(bus.wstrb.all())]
        )
        decoder = _Decoder(m, "write", address)
        clears = Cat(whole_word & decoder.is_at(entry.address) for entry in self._faults)
        for selected, entry in zip(clears, self._faults, strict=True):
            m.d.sync += getattr(self.clear, entry.word.name).eq(deciding & selected)
        mapped = whole_word & Cat(decoder.is_in(entry) for entry in self._map).any()
        m.d.sync += [
            deciding.eq(have_address & have_data & ~busy),
            busy.eq(have_address & have_data & ~answered),
            self.write.en.eq(deciding & mapped),
            finishing.eq(deciding),
            bus.bvalid.eq(finishing | (bus.bvalid & ~answered)),
            write_response.eq(Mux(mapped | clears.any(), _OKAY, _SLVERR)),
        ]
        m.d.comb += [self.write.addr.eq(address), self.write.data.eq(data)]
        m.d.comb += bus.bresp.eq(write_response)
        return decoder

    def _answer_reads(self, m: Module, written: "_Decoder") -> None:
        bus = self.bus
        address = Signal(self._address_bits, name="read_address", reset_less=True)
        returned = bus.rvalid & bus.rready
        have_read = self._hold(m, "ar", returned, [address.eq(bus.araddr[2:])])
        decoder = _Decoder(m, "read", address)
        readable = [
            (decoder.is_at(entry.address), getattr(self.status, entry.word.name))
            for entry in self._status
        ]
        readable += [
            (decoder.is_at(entry.address), self._copy_of(m, entry, written.is_in(entry)))
            for entry in self._map
            if not entry.is_table
        ]
        if any(entry.is_table for entry in self._map):
            readable.append(self._last_table_word(m, address, written))
        of_faults = Cat(decoder.is_at(entry.address) for entry in self._faults)
        readable.append((of_faults.any(), self.faults.count))

        # The address is decoded ahead of the choice of word, or they would set the clock.
        matches = Signal(len(readable), name="read_matches", reset_less=True)
        fault_matches = Signal(len(of_faults), reset_less=True)
        decoded = Signal(2)
        on_show = Cat(getattr(self.faults.whose, entry.word.name) for entry in self._faults)
        can_answer = decoded[-1] & (~matches[-1] | (fault_matches & on_show).any())
        m.d.sync += [
            matches.eq(Cat(match for match, _ in readable)),
            fault_matches.eq(of_faults),
            decoded.eq(Mux(returned, 0, Cat(have_read, decoded))),
            bus.rvalid.eq((bus.rvalid | can_answer) & ~returned),
        ]

        value = Value.cast(0)
        for match, (_, word) in zip(matches, readable, strict=True):
            value |= word & match.replicate(len(word))
        read_data = Signal(DATA_BITS, reset_less=True)
        read_response = Signal(2, reset_less=True)
        with m.If(~bus.rvalid):
            m.d.sync += [
                read_data.eq(value),
                read_response.eq(Mux(matches.any(), _OKAY, _SLVERR)),
            ]
        m.d.comb += [bus.rdata.eq(read_data), bus.rresp.eq(read_response)]

    def _copy_of(self, m: Module, entry: Entry, is_selected: Value) -> Value:
        copy = Signal(entry.bits, name=f"copy_of_{entry.name}", init=entry.words[0])
        with m.If(self.write.en & is_selected):
            m.d.sync += copy.eq(self.write.data)
        return copy

    def _last_table_word(
        self, m: Module, read_address: Value, written: "_Decoder"
    ) -> tuple[Value, Value]:
        """Whether the address is that of the table word that was written last, and that word."""
        write, tables = self.write, [entry for entry in self._map if entry.is_table]
        address = Signal(len(read_address), name="table_address", reset_less=True)
        word = Signal(max(entry.bits for entry in tables), name="table_word", reset_less=True)
        is_known = Signal(name="table_word_is_known")
        for entry in tables:
            with m.If(write.en & written.is_in(entry)):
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


class _Decoder:
    """Compares an address that holds still with many. They are right a cycle after it changes."""

    def __init__(self, m: Module, name: str, address: Value) -> None:
        self._m, self._name, self._address = m, name, address
        self._pages: dict[tuple[int, int], Signal] = {}

    def is_at(self, address: int, span: int = 1) -> Value:
        """Whether it is among the `span` addresses from this one, as for an `Entry`."""
        low = span.bit_length() - 1
        page_bits = max(low, _PAGE_BITS)
        in_page = self._is_in_page(address >> page_bits, page_bits)
        place = (address % (1 << page_bits)) >> low
        return in_page & (self._address[low:page_bits] == place) if low < page_bits else in_page

    def is_in(self, entry: Entry) -> Value:
        return self.is_at(entry.address, entry.span)

    def _is_in_page(self, page: int, bits: int) -> Value:
        if (page, bits) not in self._pages:
            flag = Signal(name=f"{self._name}_page{page << bits:x}", reset_less=True)
            self._m.d.sync += flag.eq(self._address[bits:] == page)
            self._pages[page, bits] = flag
        return self._pages[page, bits]
