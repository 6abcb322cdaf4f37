"""Which package pin each port of a top is on."""

from dataclasses import dataclass
from itertools import chain
from typing import Any

from ...golden.support.errors import InputError
from ..board import Board
from ..devices import ECP5, ICE40

#: The connectors of a platform that carry the parallel link.
_HEADERS = ("parallel_in", "parallel_out")


@dataclass(frozen=True)
class Pin:
    ball: str
    #: Where a person finds it.
    label: str
    active_low: bool = False
    pull: str = "NONE"
    #: It is the positive ball of a pair, whose other ball carries the inverse.
    is_differential: bool = False
    standard: str = "LVCMOS33"


class BoardPins:
    def __init__(self, board: Board) -> None:
        self._board, self._platform = board, board.platform()

    @property
    def is_ulx3s(self) -> bool:
        return self._is_from("ulx3s")

    def has(self, name: str, number: int = 0) -> bool:
        return (name, number) in self._platform.resources

    def resource(self, name: str, number: int = 0, part: str | None = None) -> Pin:
        found: Any = self._platform.resources.get((name, number))
        attributes = dict(found.attrs) if found else {}
        if found and part:
            found = next((e for e in found.ios if getattr(e, "name", None) == part), None)
            attributes |= found.attrs if found else {}
        label = f"{name} {part or number}"
        if not found or hasattr(found.ios[0], "ios"):
            raise InputError(
                f"{self._board.name} has no pin for {label}, which this link needs; "
                "add it in a board file, or use --core-only"
            )
        # An attribute may depend on how the platform is set up.
        attributes = {k: v(self._platform) if callable(v) else v for k, v in attributes.items()}
        pull = attributes.get("PULLMODE") or attributes.get("PULL_MODE") or "NONE"
        pins = found.ios[0]
        # Of a pair, the tools take the positive ball and find the other.
        ball = self._ball(getattr(pins, "p", pins).names[0])
        return Pin(
            ball,
            label,
            pins.invert,
            "UP" if attributes.get("PULLUP") else pull,
            standard=attributes.get("IO_TYPE") or Pin.standard,
        )

    def oscillator(self) -> Pin:
        return self.resource(self._platform.default_clk)

    def video(self) -> list[Pin]:
        """The three TMDS channels, and then their clock."""
        parts = {each.name: each.ios[0] for each in self._platform.resources["hdmi", 0].ios}
        balls = [*parts["d"].p.names, *parts["clk"].p.names]
        labels = [*(f"TMDS data {channel}" for channel in range(3)), "TMDS clock"]
        return [Pin(*each, is_differential=True) for each in zip(balls, labels, strict=True)]

    def pulled_up(self) -> list[Pin]:
        """Left low, the ESP32's GPIO0 can make it restart a ULX3S.

        That is ball L2 up to revision 3.1.4, and F1 after. The other ball is the ESP32's enable
        or its GPIO22, which a jumper or the ESP32 may drive, so each gets only a weak pull-up.
        """
        if not self.is_ulx3s:
            return []
        return [
            Pin("L2", "ESP32 GPIO0 on v3.0, GPIO22 on v3.1.6", pull="UP"),
            Pin("F1", "ESP32 enable on v3.0, GPIO0 on v3.1.6", pull="UP"),
        ]

    def header(self) -> tuple[list[Pin], list[Pin]]:
        """Free header pins, as those for inputs and those for outputs."""
        connectors = self._platform.connectors
        if all((name, 0) in connectors for name in _HEADERS):
            inputs, outputs = (
                [Pin(ball := self._ball(each), f"pin {ball}") for _, each in connectors[name, 0]]
                for name in _HEADERS
            )
            return inputs, outputs
        if self.is_ulx3s:
            # Pairs 11 to 17 are shared with the ESP32 and the ADC.
            balls, free = connectors["gpio", 0].mapping, [*range(11), *range(18, 28)]
            return (
                [Pin(balls[f"{n}+"], f"GP{n}") for n in free],
                [Pin(balls[f"{n}-"], f"GN{n}") for n in free],
            )
        if not self._is_from("icebreaker"):
            raise InputError(
                f"no header pins of {self._board.name} are known to be free for the parallel link; "
                f"use --link uart, or name them in a board file as {' and '.join(_HEADERS)}"
            )
        a, b, c = (
            [
                Pin(ball, f"PMOD{name} pin {n}")
                for n, ball in connectors["pmod", index].mapping.items()
            ]
            for index, name in enumerate(("1A", "1B", "2"))
        )
        return a + c[:4], b + c[4:]

    def _is_from(self, module: str) -> bool:
        kinds = type(self._platform).__mro__
        return any(kind.__module__ == f"amaranth_boards.{module}" for kind in kinds)

    def _ball(self, name: str) -> str:
        """A pin may be given as one of a connector, which may be on another."""
        balls = dict(chain(*self._platform.connectors.values()))
        while name in balls:
            name = balls.pop(name)
        if ":" in name:
            raise InputError(f"{self._board.name} has no connector pin {name}; correct its file")
        return name


def constraints(board: Board, pins: dict[str, Pin]) -> str:
    """A PCF file for iCE40, an LPF file for ECP5, or a CST file for Gowin."""
    lines = []
    for port, pin in pins.items():
        if board.family == ICE40:
            lines.append(f"# {pin.label}")
            lines.append(f"set_io {'-pullup yes ' * (pin.pull == 'UP')}{port} {pin.ball}")
        elif board.family == ECP5:
            lines += [f"# {pin.label}", f'LOCATE COMP "{port}" SITE "{pin.ball}";']
            single = f"{pin.standard} PULLMODE={pin.pull}"
            kind = "LVCMOS33D DRIVE=4" if pin.is_differential else single
            lines.append(f'IOBUF PORT "{port}" IO_TYPE={kind};')
        else:
            lines += [f"// {pin.label}", f'IO_LOC "{port}" {pin.ball};']
            lines.append(f'IO_PORT "{port}" IO_TYPE={pin.standard} PULL_MODE={pin.pull};')
    return "\n".join(lines) + "\n"
