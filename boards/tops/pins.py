"""Which package pin each port of a top is on."""

from dataclasses import dataclass
from typing import Any

from ..catalogue import Board


@dataclass(frozen=True)
class Pin:
    ball: str
    #: Where a person finds it.
    label: str
    active_low: bool = False
    pull: str = "NONE"
    #: It is the positive ball of a pair, whose other ball carries the inverse.
    is_differential: bool = False


class BoardPins:
    def __init__(self, board: Board) -> None:
        self._board, self._platform = board, board.platform()

    def resource(self, name: str, number: int = 0, part: str | None = None) -> Pin:
        found: Any = self._platform.resources[name, number]
        attributes = dict(found.attrs)
        if part:
            found = next(each for each in found.ios if each.name == part)
            attributes |= found.attrs
        (pins,) = found.ios
        pull = "UP" if attributes.get("PULLUP") else attributes.get("PULLMODE", "NONE")
        return Pin(pins.names[0], f"{name} {part or number}", pins.invert, pull)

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
        if ("esp32", 0) not in self._platform.resources:
            return []
        return [
            Pin("L2", "ESP32 GPIO0 on v3.0, GPIO22 on v3.1.6", pull="UP"),
            Pin("F1", "ESP32 enable on v3.0, GPIO0 on v3.1.6", pull="UP"),
        ]

    def header(self) -> tuple[list[Pin], list[Pin]]:
        """Free header pins, as those for inputs and those for outputs."""
        connectors = self._platform.connectors
        if ("gpio", 0) in connectors:
            # Pairs 11 to 17 are shared with the ESP32 and the ADC.
            balls, free = connectors["gpio", 0].mapping, [*range(11), *range(18, 28)]
            return (
                [Pin(balls[f"{n}+"], f"GP{n}") for n in free],
                [Pin(balls[f"{n}-"], f"GN{n}") for n in free],
            )
        a, b, c = (
            [
                Pin(ball, f"PMOD{name} pin {n}")
                for n, ball in connectors["pmod", index].mapping.items()
            ]
            for index, name in enumerate(("1A", "1B", "2"))
        )
        return a + c[:4], b + c[4:]


def constraints(board: Board, pins: dict[str, Pin]) -> str:
    """A PCF file for iCE40, or an LPF file for ECP5."""
    lines = []
    for port, pin in pins.items():
        lines.append(f"# {pin.label}")
        if board.family == "ice40":
            lines.append(f"set_io {'-pullup yes ' * (pin.pull == 'UP')}{port} {pin.ball}")
        else:
            lines.append(f'LOCATE COMP "{port}" SITE "{pin.ball}";')
            kind = "LVCMOS33D DRIVE=4" if pin.is_differential else f"LVCMOS33 PULLMODE={pin.pull}"
            lines.append(f'IOBUF PORT "{port}" IO_TYPE={kind};')
    return "\n".join(lines) + "\n"
