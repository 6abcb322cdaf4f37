"""The board's end of the serial link: one reply to each request.

Packets are handled a bit at a time, top bit first, which packs words of any width for free. The
work is paced to one step in four cycles, so every register and RAM has settled before it is used.
"""

from dataclasses import dataclass
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.crc.catalog import CRC16_IBM_3740
from amaranth.lib.wiring import In, Out

from ...rtl.blocks.families.portable import Primitives, Ram
from ..protocol import MAX_WORDS, WRITE_BITS, Command
from .serial import Receiver, Transmitter

#: Clock cycles per bit, below which bytes would come faster than they are handled.
MIN_DIVISOR = 8
_HEADER_BITS, _CHECKSUM_BITS = 24, 16


@dataclass(frozen=True)
class _Request:
    """Set when a request ends. `waiting` stays high until the reply takes it."""

    waiting: Signal
    status: Signal
    is_hello: Signal


class UartLink(wiring.Component):
    """`core` has the ports of an `ExportedCore`. `greeting` is the reply to a hello."""

    def __init__(
        self, core: Any, greeting: bytes, primitives: type[Primitives], divisor: int
    ) -> None:
        self._greeting = greeting
        self._core, self._primitives, self._divisor = core, primitives, divisor
        self._word_bits = len(core.i.payload.as_value())
        super().__init__({"rx": In(1, init=1), "tx": Out(1, init=1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.core = self._core
        m.submodules.receiver = receiver = Receiver(self._divisor)
        m.submodules.transmitter = transmitter = Transmitter(self._divisor)
        m.d.comb += [receiver.pin.eq(self.rx), self.tx.eq(transmitter.pin)]
        pace = Signal(4, init=1)
        m.d.sync += pace.eq(pace.rotate_left(1))

        request = self._parse(m, receiver, pace[0])
        results = self._primitives(m).ram("results", self._word_bits, 2 * MAX_WORDS)
        self._reply(m, transmitter, pace[0], request, results, self._collect(m, results))
        return m

    def _parse(self, m: Module, receiver: Receiver, step: Value) -> _Request:
        """Words take effect as they arrive; the checksum only decides what the reply says."""
        core = self._core
        m.submodules.request_crc = crc = CRC16_IBM_3740(data_width=1).create()
        byte = Signal(8)
        unread = Signal(8)
        field = Signal(WRITE_BITS)
        bits_left = Signal(range(-1, WRITE_BITS), init=_HEADER_BITS - 1)
        command = Signal(2)
        words_left = Signal(17)
        in_header = Signal(init=1)
        in_checksum = Signal()
        complete = Signal()
        begun = Signal()
        next_field = Signal()
        overrun = Signal()
        frame_error = Signal()

        m.d.sync += [crc.valid.eq(0), crc.start.eq(0), next_field.eq(0), core.cfg_write.eq(0)]
        m.d.comb += [crc.data.eq(field[0]), Cat(core.cfg_data, core.cfg_addr).eq(field)]
        with m.If(receiver.got_byte):
            m.d.sync += [byte.eq(receiver.byte), unread.eq(-1), begun.eq(1)]
        with m.Elif(step & unread[0]):
            m.d.sync += [byte.eq(byte << 1), unread.eq(unread[1:]), field.eq(Cat(byte[-1], field))]
            m.d.sync += [crc.valid.eq(1), bits_left.eq(bits_left - 1)]

        with m.If(core.i.ready):
            m.d.sync += core.i.valid.eq(0)
        with m.If(core.frame_error):
            m.d.sync += frame_error.eq(1)
        with m.If(crc.valid & bits_left[-1] & ~complete):
            m.d.sync += [next_field.eq(1), in_header.eq(0), words_left.eq(words_left - 1)]
            with m.If(in_header):
                m.d.sync += [command.eq(field[16:]), words_left.eq(field[:16] - 1)]
            with m.Elif(in_checksum):
                m.d.sync += complete.eq(1)
            with m.Elif(command == Command.WRITE):
                m.d.sync += core.cfg_write.eq(1)
            with m.Elif(command == Command.SAMPLES):
                m.d.sync += [core.i.payload.eq(field), core.i.valid.eq(1)]
                m.d.sync += overrun.eq(overrun | core.i.valid)
        with m.If(next_field):
            word_bits = Mux(command == Command.WRITE, WRITE_BITS - 1, self._word_bits - 1)
            m.d.sync += in_checksum.eq(words_left[-1])
            m.d.sync += bits_left.eq(Mux(words_left[-1], _CHECKSUM_BITS - 1, word_bits))

        request = _Request(Signal(name="waiting"), Signal(8, name="status"), Signal(name="hello"))
        intact = Signal()
        m.d.sync += [intact.eq(crc.match_detected), core.restart.eq(0)]
        with m.If(receiver.got_end & begun):
            hello = complete & intact & (command == Command.HELLO)
            flags = Cat(~complete, ~intact, overrun & ~hello, frame_error & ~hello)
            m.d.sync += [
                request.waiting.eq(1),
                request.status.eq((flags << 4) | command),
                request.is_hello.eq(hello),
                core.restart.eq(hello),
                crc.start.eq(1),
                *(
                    each.eq(each.init)
                    for each in (begun, bits_left, in_header, in_checksum, complete)
                ),
            ]
        with m.If(core.restart):
            m.d.sync += [core.i.valid.eq(0), overrun.eq(0), frame_error.eq(0)]
        return request

    def _collect(self, m: Module, results: Ram) -> Value:
        """Store the core's output. Returns how many words wait; `read_address` takes them."""
        output = self._core.o
        waiting = Signal.like(results.write_address)
        m.d.sync += [
            waiting.eq(results.write_address - results.read_address),
            # The count is a few cycles old, so it stops short of full.
            output.ready.eq(~waiting[3:].all()),
            results.write_data.eq(output.payload),
            results.write_enable.eq(output.valid & output.ready),
            results.write_address.eq(results.write_address + results.write_enable),
        ]
        return waiting

    def _reply(
        self,
        m: Module,
        transmitter: Transmitter,
        step: Value,
        request: _Request,
        results: Ram,
        results_waiting: Value,
    ) -> None:
        text = self._greeting
        greeting = self._primitives(m).ram("greeting", 8, len(text), text)
        m.submodules.reply_crc = crc = CRC16_IBM_3740(data_width=1).create()
        field = Signal(max(_HEADER_BITS, self._word_bits))
        bits_left = Signal(range(-1, len(field)), init=-1)
        filled = Signal(8)
        words_left = Signal(17)
        greets = Signal()
        count = Signal(16)

        def load(value: Value) -> None:
            m.d.sync += field.eq(value << (len(field) - len(value)))
            m.d.sync += bits_left.eq(len(value) - 1)

        m.d.sync += [crc.valid.eq(0), crc.start.eq(0), transmitter.send.eq(0)]
        m.d.comb += crc.data.eq(transmitter.byte[0])
        free = Signal()
        m.d.sync += free.eq(~filled[-1] & bits_left[-1])
        with m.If(step & filled[-1] & transmitter.idle):
            m.d.sync += [transmitter.send.eq(1), filled.eq(0)]
        with m.If(step & ~filled[-1] & ~bits_left[-1]):
            m.d.sync += [
                transmitter.byte.eq(Cat(field[-1], transmitter.byte)),
                filled.eq(Cat(1, filled)),
                field.eq(field << 1),
                bits_left.eq(bits_left - 1),
                crc.valid.eq(1),
            ]

        with m.If(step & free), m.FSM():
            with m.State("idle"), m.If(request.waiting):
                m.d.sync += [request.waiting.eq(0), greets.eq(request.is_hello), crc.start.eq(1)]
                m.d.sync += [greeting.read_address.eq(0), transmitter.is_end.eq(0)]
                m.d.sync += count.eq(Mux(request.is_hello, len(text), results_waiting))
                m.next = "header"
            with m.State("header"):
                load(Cat(count, request.status))
                m.d.sync += words_left.eq(count - 1)
                m.next = "words"
            with m.State("words"):
                m.d.sync += words_left.eq(words_left - 1)
                with m.If(words_left[-1]):
                    m.next = "padding"
                with m.Elif(greets):
                    load(greeting.read_data)
                    m.d.sync += greeting.read_address.eq(greeting.read_address + 1)
                with m.Else():
                    load(results.read_data)
                    m.d.sync += results.read_address.eq(results.read_address + 1)
            with m.State("padding"):
                with m.If(filled[0]):
                    load(Value.cast(0))
                with m.Else():
                    load(crc.crc)
                    m.next = "end"
            with m.State("end"):
                m.d.sync += [transmitter.is_end.eq(1), filled.eq(-1), greets.eq(0)]
                m.next = "idle"
        # What an abandoned run left behind is dropped while the greeting goes out.
        with m.If(greets):
            m.d.sync += results.read_address.eq(results.write_address)
