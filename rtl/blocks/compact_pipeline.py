"""A pipeline whose words wait in distributed RAM, for designs that are short of flip-flops."""

from collections import defaultdict
from itertools import pairwise

from amaranth import Cat, Module, Signal, Value

from .families.memories import NO_RW_CHECK, SCRATCH
from .families.portable import DistributedMemory, Primitives
from .pipeline import Pipeline, Timed

#: A shorter wait would take more LUTs than it saves flip-flops.
_SHORTEST_IN_RAM = 5
#: The addresses come from a shift register with feedback, which repeats after so many cycles.
_ADDRESS_BITS, _PERIOD = 4, 15


class CompactPipeline(Pipeline):
    """It builds its delays last, when all are known. Those of one length share a circular buffer.

    The latency is that of a plain `Pipeline`. A `control` value waits in flip-flops, to be reset.
    """

    def __init__(
        self, m: Module, primitives: type[Primitives], *, long_wires: bool = False
    ) -> None:
        super().__init__(m, primitives, delays_in_ram=False, long_wires=long_wires)
        self._copies: dict[Timed, dict[int, Value]] = {}

    def at(self, timed: Timed, cycle: int) -> Value:
        if timed.control or cycle <= timed.cycle:
            return super().at(timed, cycle)
        copies = self._copies.setdefault(timed, {timed.cycle: timed.value})
        if cycle not in copies:
            name = self._unique(f"{timed.name}_d{cycle - timed.cycle}")
            copies[cycle] = Signal(timed.value.shape(), name=name, reset_less=True)
        return copies[cycle]

    def __exit__(self, *exception: object) -> None:
        waits: dict[int, list[tuple[Value, Value]]] = defaultdict(list)
        for timed, copies in self._copies.items():
            for early, late in pairwise(sorted(copies)):
                step = 1 if late - early < _SHORTEST_IN_RAM else _PERIOD
                for start, end in pairwise([*range(early, late, step), late]):
                    waits[end - start].append((copies[start], self.at(timed, end)))
        self._statements["sync"] += [after.eq(before) for before, after in waits.pop(1, ())]
        if waits:
            addresses = self._addresses(max(waits))
            for cycles, pairs in sorted(waits.items()):
                self._wait_in_ram(cycles, pairs, addresses[0], addresses[cycles - 1])
        super().__exit__(*exception)

    def _addresses(self, count: int) -> list[Value]:
        """This cycle's, and those of the cycles before it. They all take one LUT."""
        history = self.signal("wait_addresses", _ADDRESS_BITS + count - 1, reset=True)
        self._statements["sync"].append(history.eq(Cat(history[2] == history[3], history)))
        return [history[age : age + _ADDRESS_BITS] for age in range(count)]

    def _wait_in_ram(
        self, cycles: int, pairs: list[tuple[Value, Value]], tail: Value, head: Value
    ) -> None:
        """The read port's register is the last of the cycles."""
        name, (befores, afters) = f"wait{cycles}", zip(*pairs, strict=True)
        self.m.submodules[name] = memory = DistributedMemory(
            shape=len(Cat(befores)),
            depth=1 << _ADDRESS_BITS,
            init=(),
            attrs={NO_RW_CHECK: 1, SCRATCH: 1},
        )
        write, read = memory.write_port(), memory.read_port()
        write.data.name, read.data.name = f"{name}_entering", f"{name}_leaving"
        self._statements["comb"] += [
            write.addr.eq(tail),
            write.data.eq(Cat(befores)),
            write.en.eq(1),
            read.addr.eq(head),
            Cat(afters).eq(read.data),
        ]
