"""Which of a design's ports has which role."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ...golden.frames import Size
from ...golden.support.errors import InputError, unknown
from ...rtl.design.controls import PORT, Samples, control_ports
from . import names
from .hookup import Hookup
from .names import CLOCK, DATA, READY, RESET, RESET_N, VALID, job_of
from .top import INPUT, OTHER, OUTPUT, Port, Top

IN, OUT = SIDES = ("in", "out")
ROLES = (CLOCK, RESET, RESET_N, *(f"{side}_{part}" for side in SIDES for part in names.PARTS))
#: An export's plain settings port is driven too. Its roles are its names.
SETTINGS = tuple(name for name, *_ in control_ports(PORT))
MOST_DATA_BITS = 32
_NEEDED = (CLOCK, "in_data", "in_valid", "out_data", "out_valid")
_PIN = re.compile(r"\s*(.*?)\s*(?:[\[(](\d{1,9})(?::(\d{1,9}))?[\])])?\s*")


class Pin(NamedTuple):
    """Some of a port's bits, by their places from the least significant."""

    port: Port
    bits: range

    @classmethod
    def whole(cls, port: Port) -> "Pin":
        return cls(port, range(port.width))

    def __str__(self) -> str:
        if len(self.bits) == self.port.width:
            return self.port.name
        ends = dict.fromkeys(str(self.port.indices[self.bits[at]]) for at in (-1, 0))
        return f"{self.port.name}[{':'.join(ends)}]"


@dataclass
class Wiring:
    """`roles` has one pin for each, or several for an input. The other inputs are in `ties`.

    Attributes:
        unset: The inputs that are tied to 0 only because nothing is known of them.
    """

    roles: dict[str, list[Pin]] = field(default_factory=dict)
    ties: dict[Port, int] = field(default_factory=dict)
    unset: list[str] = field(default_factory=list)

    def port(self, role: str) -> Port | None:
        return self.roles[role][0].port if role in self.roles else None

    def job(self, role: str) -> str | None:
        """What the name of its port says."""
        return job_of(port) if (port := self.port(role)) else None

    @property
    def is_sync(self) -> bool:
        return "in_hsync" in self.roles or "in_vsync" in self.roles

    @property
    def is_axi(self) -> bool:
        return (
            "out_ready" in self.roles and "tvalid" in self.roles["out_valid"][0].port.name.lower()
        )

    @property
    def stream(self) -> str:
        if self.is_sync:
            return "sync video" + ", with a pixel enable" * self.has_pixel_enable
        has_ready = "in_ready" in self.roles or "out_ready" in self.roles
        return "AXI4-Stream" if self.is_axi else "valid and ready" if has_ready else "valid only"

    @property
    def has_pixel_enable(self) -> bool:
        is_level = self.job("in_hsync") == names.LINE or self.job("in_valid") == names.ENABLE
        return is_level and "in_hsync" in self.roles

    def in_words(self) -> dict[str, str]:
        """As --port takes them."""
        order = (role for role in (*ROLES, *SETTINGS) if role in self.roles)
        return {role: ",".join(map(str, self.roles[role])) for role in order}


def direction_of(role: str) -> str:
    side, _, part = role.partition("_")
    return OUTPUT if side in SIDES and (side == OUT) != (part == READY) else INPUT


def wired(top: Top, hookup: Hookup, samples: Samples, size: Size) -> Wiring:
    """What `hookup` says, and the rest as the ports' names, directions and widths suggest."""
    wiring = Wiring()
    for role, text in hookup.ports.items():
        if role not in ROLES:
            raise unknown("--port role", role, ROLES)
        wiring.roles[role] = _pins(top, role, text)
    for name, value in hookup.ties.items():
        wiring.ties[_tied(top, name, value)] = int(value)
    taken = {pin.port for pins in wiring.roles.values() for pin in pins} | set(wiring.ties)
    free = [port for port in top.ports if port not in taken and port.kind != OTHER]
    if {port.name for port in free} >= set(SETTINGS):
        wiring.roles |= {p.name: [Pin.whole(p)] for p in free if p.name in SETTINGS}
        free = [port for port in free if port.name not in SETTINGS]

    doubts = _guess(wiring, free)
    spare = _spare_inputs(top, wiring)
    unnamed = [port for port in spare if port.width == 1 and not job_of(port)]
    if unnamed and not {RESET, RESET_N} & (wiring.roles.keys() | doubts.keys()):
        doubts[RESET] = unnamed
    if doubts:
        raise InputError(_refusal(top, wiring, doubts))
    _check_widths(top, wiring, samples)
    usual = {names.ENABLE: 1, names.WIDTH: size.width, names.HEIGHT: size.height}
    for port in spare:
        largest = (1 << port.width) - 1
        level = (usual | {names.BYTES: largest}).get(job_of(port) or "", 0)
        wiring.ties[port] = level if level <= largest else 0
        wiring.unset += [port.name] * (not wiring.ties[port])
    return wiring


def _port_named(top: Top, name: str) -> Port:
    """VHDL's names have no case."""
    for key in (str, str.lower):
        if found := [port for port in top.ports if key(port.name) == key(name)]:
            if found[0].kind == OTHER:
                raise InputError(f"{name} of {top.name} is not plain bits; wrap the design")
            return found[0]
    raise unknown(f"port of {top.name}", name, [port.name for port in top.ports])


def _pins(top: Top, role: str, text: str) -> list[Pin]:
    pins = []
    for part in str(text).split(","):
        match = _PIN.fullmatch(part)
        name, first, second = match.groups() if match else (part, None, None)
        port = _port_named(top, name)
        if port.direction != direction_of(role):
            raise InputError(
                f"{role} needs an {direction_of(role)}, and {name} is an {port.direction}"
            )
        ends = [int(each) for each in (first, second) if each]
        if not all(end in port.indices for end in ends):
            raise InputError(f"{part} is not within {port}; check the index")
        places = [port.indices.index(end) for end in ends] or [0, port.width - 1]
        pins.append(Pin(port, range(min(places), max(places) + 1)))
        if len(pins[-1].bits) > 1 and not role.endswith(DATA):
            raise InputError(
                f"{role} is one bit; pick it, as in --port {role}={name}[{port.indices[0]}]"
            )
    if len(pins) > 1 and direction_of(role) == OUTPUT:
        raise InputError(f"{role} is read from one port; keep one of {text}")
    return pins


def _tied(top: Top, name: str, value: int) -> Port:
    port = _port_named(top, name)
    if port.direction != INPUT:
        raise InputError(f"--tie holds an input, and {name} is an {port.direction}")
    if not -(1 << port.width) <= 2 * value < 2 << port.width:
        raise InputError(f"--tie {name}={value} does not fit its {port.width} bits")
    return port


def _guess(wiring: Wiring, free: list[Port]) -> dict[str, list[Port]]:
    """Fills in the roles that are clear. Returns the others that matter, with their candidates."""
    doubts: dict[str, list[Port]] = {}

    def settle(role: str, *preferred: Iterable[str | None], is_bus: bool = False) -> None:
        if role in wiring.roles:
            return
        own = [p for p in free if p.direction == direction_of(role) and (p.width > 1) == is_bus]
        found = next(
            filter(None, ([p for p in own if job_of(p) in jobs] for jobs in preferred)), []
        )
        if data := wiring.port(f"{role.partition('_')[0]}_{DATA}"):
            # A design may have other buses, whose flags have the same endings.
            found = [port for port in found if _stem(port) == _stem(data)] or found
        if len(found) == 1:
            free.remove(found[0])
            wiring.roles[role] = [
                Pin(found[0], range(found[0].width if role.endswith(DATA) else 1))
            ]
        elif found or role in _NEEDED:
            doubts[role] = found or [port for port in own if not job_of(port)] or own

    has_enables = any(job_of(p) == names.ENABLE and p.direction == OUTPUT for p in free)
    settle(CLOCK, [CLOCK])
    if not {RESET, RESET_N} & wiring.roles.keys():
        settle(RESET, [RESET])
        settle(RESET_N, [RESET_N])
    for side in SIDES:
        settle(f"{side}_{DATA}", [DATA], [None], is_bus=True)
        # An enable is a pixel's valid only if both sides have one. Else it is the whole design's.
        enable, levels = [[names.ENABLE]], [[names.LINE], [names.FRAME]]
        settle(f"{side}_{VALID}", [VALID], *(enable + levels if has_enables else levels + enable))
        settle(f"{side}_{READY}", [READY])
        settle(f"{side}_first", [names.FIRST])
        settle(f"{side}_first", [names.FIRST], is_bus=True)
        settle(f"{side}_last", [names.LAST], [names.FRAME_END])
        settle(f"{side}_hsync", [names.LINE], [names.HSYNC])
        settle(f"{side}_vsync", [names.VSYNC], [names.FRAME])
    return doubts


def _stem(port: Port) -> str:
    return port.name.rpartition("_")[0]


def _spare_inputs(top: Top, wiring: Wiring) -> list[Port]:
    used = {pin.port for pins in wiring.roles.values() for pin in pins} | set(wiring.ties)
    return [p for p in top.ports if p.direction == INPUT and p.kind != OTHER and p not in used]


def _refusal(top: Top, wiring: Wiring, doubts: Mapping[str, list[Port]]) -> str:
    roles = {pin.port: role for role, pins in wiring.roles.items() for pin in pins}
    listed = [f"  {port}" + (f"  as {roles[port]}" if port in roles else "") for port in top.ports]

    def advice(role: str, ports: list[Port]) -> str:
        first, *others = [port.name for port in ports] or ["NAME"]
        choices = [*others, *[f"{RESET_N}, or --tie if it has no reset"] * (role == RESET)]
        return f"  --port {role}={first}" + (f"    (or {', '.join(choices)})" if choices else "")

    return "\n".join(
        [
            f"cannot tell which port of {top.name} is {', '.join(doubts)}. Its ports are:",
            *listed,
            "Add these, or choose another module with --top:",
            *(advice(*each) for each in doubts.items()),
        ]
    )


def _check_widths(top: Top, wiring: Wiring, samples: Samples) -> None:
    for role, bits in (("in_data", samples.given.bits), ("out_data", samples.made.bits)):
        for pin in wiring.roles[role]:
            if not bits <= len(pin.bits) <= MOST_DATA_BITS:
                some = f", or pick some as in --port {role}={pin.port.name}[{bits - 1}:0]"
                raise InputError(
                    f"{pin} of {top.name} has {len(pin.bits)} bits, and samples of {bits} need "
                    f"from {bits} to {MOST_DATA_BITS}; check --bits and --param"
                    + some
                    * (len(pin.bits) > bits)
                )
