"""The delays of a routed design, from the SDF file that nextpnr writes, and paths through them."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from graphlib import TopologicalSorter
from typing import NamedTuple

#: Nanoseconds by a pattern for the kinds of cell, and then by one for the names of their pins.
Corrections = Mapping[str, Mapping[str, float]]

_CLOCK_PINS = {"CLK", "RCLK", "WCLK", "INPUT_CLK", "OUTPUT_CLK", "CLKA", "CLKB"}
#: Stands for a point that every path through a cell passes.
_INSIDE = "(inside)"
_DELAY = r"\(-?\d+:-?\d+:(-?\d+)\)"
_CELL = re.compile(r'\(CELLTYPE "(\w+)"\)\s+\(INSTANCE (\S*)\)')
_WIRE = re.compile(rf"\(INTERCONNECT (\S+) (\S+) {_DELAY}")
_THROUGH_CELL = re.compile(rf"\(IOPATH (\S+) (\S+) {_DELAY}")
_SETUP = re.compile(rf"\(SETUPHOLD \(\w+ (\S+)\) \(\w+ \S+\) {_DELAY}")


class Pin(NamedTuple):
    cell: str
    name: str


@dataclass(frozen=True)
class TimedPath:
    """From a register's output to a register's input, with its clock-to-out and setup times."""

    pins: list[Pin]
    total_ns: float
    routing_ns: float


class Delays:
    """Every delay at its worst, in nanoseconds.

    `clock_to_out` and `setup` raise the file's own figures where those are too low, and stand in
    where it has none. `through` is for cells that it leaves out, from any input to those outputs.
    """

    def __init__(
        self,
        sdf: str,
        clock_to_out: Corrections,
        setup: Corrections,
        through: Corrections | None = None,
    ) -> None:
        #: For each pin, the pins that it depends on within a cycle, and the delay from each.
        self._sources: dict[Pin, dict[Pin, float]] = defaultdict(dict)
        self._wire_ns: dict[Pin, float] = {}
        self._clock_to_out: dict[Pin, float] = {}
        self._setup: dict[Pin, float] = {}
        self.kind_of: dict[str, str] = {}

        _, *cells = _CELL.split(sdf.replace("\\", ""))
        for kind, cell, body in zip(cells[::3], cells[1::3], cells[2::3], strict=True):
            self.kind_of[cell] = kind
            for driver, load, ps in _WIRE.findall(body):
                end = Pin(*load.rsplit("/", 1))
                self._wire_ns[end] = int(ps) / 1000
                self._sources[end][Pin(*driver.rsplit("/", 1))] = self._wire_ns[end]
            for start, output, ps in _THROUGH_CELL.findall(body):
                if start in _CLOCK_PINS:
                    self._clock_to_out[Pin(cell, output)] = int(ps) / 1000
                else:
                    self._sources[Pin(cell, output)][Pin(cell, start)] = int(ps) / 1000
            for pin, ps in _SETUP.findall(body):
                self._setup[Pin(cell, pin)] = int(ps) / 1000
        self._correct(clock_to_out, setup, through or {})

    def _correct(self, clock_to_out: Corrections, setup: Corrections, through: Corrections) -> None:
        loads = list(self._wire_ns)
        drivers = list(dict.fromkeys(each for load in loads for each in self._sources[load]))
        for known, corrections, pins in (
            (self._clock_to_out, clock_to_out, drivers),
            (self._setup, setup, loads),
        ):
            for pin, ns in self._matching(corrections, [*known, *pins]):
                known[pin] = max(ns, known.get(pin, 0))
        for output, ns in self._matching(through, drivers):
            self._sources[output][Pin(output.cell, _INSIDE)] = ns
        for load in loads:
            if any(re.fullmatch(kinds, self.kind_of.get(load.cell, "")) for kinds in through):
                self._sources[Pin(load.cell, _INSIDE)][load] = 0

    def _matching(self, corrections: Corrections, pins: list[Pin]) -> Iterator[tuple[Pin, float]]:
        for kinds, by_name in corrections.items():
            cells = {cell for cell, kind in self.kind_of.items() if re.fullmatch(kinds, kind)}
            for name, ns in by_name.items():
                yield from ((p, ns) for p in pins if p.cell in cells and re.fullmatch(name, p.name))

    def slowest_path(self) -> TimedPath:
        """The longest path between any two registers."""
        arrival, previous = self._arrivals(self._clock_to_out)
        end = max(
            (pin for pin in self._setup if pin in arrival),
            key=lambda pin: arrival[pin] + self._setup[pin],
        )
        pins = [end]
        while pins[0] in previous:
            pins.insert(0, previous[pins[0]])
        routing_ns = sum(self._wire_ns.get(pin, 0) for pin in pins)
        return TimedPath(pins, arrival[end] + self._setup[end], routing_ns)

    def delays_from(self, start: Pin) -> dict[Pin, float]:
        """The delay to each pin that `start` reaches without passing a register."""
        return self._arrivals({start: 0})[0]

    def _arrivals(self, starts: dict[Pin, float]) -> tuple[dict[Pin, float], dict[Pin, Pin]]:
        """The latest arrival at each pin, and the pin by which it comes."""
        arrival, previous = dict(starts), {}
        for pin in TopologicalSorter(self._sources).static_order():
            for source, ns in self._sources.get(pin, {}).items():
                if source in arrival and arrival[source] + ns > arrival.get(pin, -1):
                    arrival[pin], previous[pin] = arrival[source] + ns, source
        return arrival, previous
