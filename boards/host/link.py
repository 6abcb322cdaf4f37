"""Requests and replies over a serial port. Anything amiss is an error, never data."""

import binascii
import struct
from collections.abc import Sequence
from contextlib import suppress
from typing import Self, cast

from ...golden.support.errors import ToolError
from ..protocol import END, ESCAPE, ESCAPED_END, ESCAPED_ESCAPE, Command, Trouble

_HEADER = struct.Struct(">BH")
#: No reply is longer, so more than this is some other design's chatter.
_MAX_REPLY_BYTES = 1 << 14
_TROUBLES = {
    Trouble.SHORT: "the board received a short packet, so a byte was lost",
    Trouble.CHECKSUM: "the board received a packet with a bad checksum",
    Trouble.OVERRUN: "the core did not keep up with the samples",
    Trouble.FRAME_ERROR: "the core raised frame_error",
}


class DamagedError(ToolError):
    def __init__(self, cause: str) -> None:
        super().__init__(f"{cause}; check the cable and --baud, and run again")


def _checksum(data: bytes) -> int:
    return binascii.crc_hqx(data, 0xFFFF)


class Link:
    def __init__(self, port: str, baud: int, timeout: float) -> None:
        import serial

        self._port, self._timeout = port, timeout
        self._unread, self._heard, self._just_greeted = b"", False, False
        try:
            self._serial = serial.Serial(
                port, baud, timeout=timeout, write_timeout=timeout, exclusive=True
            )
        except (OSError, ValueError) as error:
            raise ToolError(
                f"cannot open {port} ({error}); check --port and its permissions"
            ) from None
        # FTDI bridges otherwise hold each reply for 16 ms. Not every driver has the setting.
        with suppress(ValueError, AttributeError, NotImplementedError):
            self._serial.set_low_latency_mode(True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._serial.close()

    def hello(self) -> bytes:
        """Reset the core and read the greeting, passing over what an abandoned run left."""
        self._send(Command.HELLO, [], 8)
        for _ in range(2):
            with suppress(DamagedError):
                return bytes(self._receive(Command.HELLO, 8))
        return bytes(self._receive(Command.HELLO, 8))

    def ask(self, command: Command, words: Sequence[int], bits: int, reply_bits: int) -> list[int]:
        """The reply holds the words that the core has put out since the one before."""
        self._send(command, words, bits)
        return self._receive(command, reply_bits)

    def _send(self, command: Command, words: Sequence[int], bits: int) -> None:
        from bitstring import Array

        body = _HEADER.pack(command, len(words)) + Array(f"u{bits}", words).to_bytes()
        body += _checksum(body).to_bytes(2)
        for byte, stand_in in ((ESCAPE, ESCAPED_ESCAPE), (END, ESCAPED_END)):
            body = body.replace(bytes([byte]), bytes([ESCAPE, stand_in]))
        try:
            self._serial.write(bytes([END]) + body + bytes([END]))
        except OSError as error:
            raise ToolError(f"cannot write to {self._port} ({error}); is it plugged in?") from None

    def _receive(self, command: Command, bits: int) -> list[int]:
        from bitstring import Array

        body = self._packet()
        # An abandoned run can leave a request for the greeting, which is then answered twice.
        if command != Command.HELLO and body[:1] == bytes([Command.HELLO]) and self._just_greeted:
            body = self._packet()
        self._just_greeted = command == Command.HELLO
        for byte, stand_in in ((END, ESCAPED_END), (ESCAPE, ESCAPED_ESCAPE)):
            body = body.replace(bytes([ESCAPE, stand_in]), bytes([byte]))
        if len(body) < _HEADER.size + 2:
            raise DamagedError("the reply was too short to be one")
        status, count = _HEADER.unpack_from(body)
        for flag, cause in _TROUBLES.items():
            if status & flag and not _checksum(body):
                raise DamagedError(cause)
        payload = body[_HEADER.size : -2]
        if len(payload) != -(-count * bits // 8):
            raise DamagedError("the reply has the wrong length, so a byte was lost")
        if _checksum(body) or status != command:
            raise DamagedError("the reply has a bad checksum")
        return cast(list[int], Array.from_bytes(f"u{bits}", payload).to_list()[:count])

    def _packet(self) -> bytes:
        while END not in self._unread:
            try:
                more = self._serial.read(self._serial.in_waiting or 1)
            except OSError as error:
                raise ToolError(f"cannot read {self._port} ({error}); is it plugged in?") from None
            self._heard |= bool(more)
            if not more or len(self._unread) > _MAX_REPLY_BYTES:
                raise ToolError(self._no_reply())
            self._unread += more
        packet, _, self._unread = self._unread.partition(bytes([END]))
        return packet

    def _no_reply(self) -> str:
        advice = "check --port and --baud, and that a --link uart bitstream is loaded"
        if not self._heard:
            return f"{self._port} is silent after {self._timeout:g} s; {advice}"
        return f"{self._port} sent no whole reply: a lost byte, or another design; {advice}"
