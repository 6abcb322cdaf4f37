"""A pipeline whose words wait in distributed RAM, for designs that are short of flip-flops."""

from collections import defaultdict
from itertools import pairwise

from amaranth import Cat, Module, Signal, Value

from .families.memories import NO_RW_CHECK, SCRATCH
from .families.portable import DistributedMemory, Primitives
from .pipeline import Pipeline, Timed

#: A shorter wait would take more LUTs than it saves flip-flops.
_SHORTEST_IN_RAM = 4
_WORDS = 16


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
                step = 1 if late - early < _SHORTEST_IN_RAM else _WORDS
                for start, end in pairwise([*range(early, late, step), late]):
                    waits[end - start].append((copies[start], self.at(timed, end)))
        for cycles, pairs in sorted(waits.items()):
            if cycles == 1:
                self._statements["sync"] += [after.eq(before) for before, after in pairs]
            else:
                self._wait_in_ram(cycles, pairs)
        super().__exit__(*exception)

    def _wait_in_ram(self, cycles: int, pairs: list[tuple[Value, Value]]) -> None:
        """The read port's register is the last of the cycles."""
        name, (befores, afters) = f"wait{cycles}", zip(*pairs, strict=True)
        self.m.submodules[name] = memory = DistributedMemory(
            shape=len(Cat(befores)), depth=_WORDS, init=(), attrs={NO_RW_CHECK: 1, SCRATCH: 1}
        )
        write, read = memory.write_port(), memory.read_port()
        write.data.name, read.data.name = f"{name}_entering", f"{name}_leaving"
        head = self.signal(f"{name}_head", range(_WORDS), reset=True)
        tail = self.signal(f"{name}_tail", range(_WORDS), init=cycles - 1, reset=True)
        self._statements["sync"] += [head.eq(head + 1), tail.eq(tail + 1)]
        self._statements["comb"] += [
            write.addr.eq(tail),
            write.data.eq(Cat(befores)),
            write.en.eq(1),
            read.addr.eq(head),
            Cat(afters).eq(read.data),
        ]
