"""A pipeline whose words wait in RAM, for designs that are short of flip-flops."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from math import inf

from amaranth import Cat, Module, Signal, Value

from .families.memories import NO_RW_CHECK, SCRATCH
from .families.portable import DistributedMemory, Primitives
from .pipeline import Pipeline, Timed

#: The addresses come from a shift register with feedback, which repeats after so many cycles.
_ADDRESS_BITS, _PERIOD = 4, 15

#: A word, and its copy of some cycles later.
Wait = tuple[Value, Value]


class CompactPipeline(Pipeline):
    """It builds its delays last, when all are known. Those of one length share a circular buffer.

    The latency is that of a plain `Pipeline`. A `control` value waits in flip-flops, to be reset.
    """

    #: A shorter wait stays in flip-flops, since distributed RAM takes 1.5 LUTs for each bit.
    shortest_in_luts = 5
    #: The bits that one address register may serve.
    widest_bank = inf

    def __init__(
        self,
        m: Module,
        primitives: type[Primitives],
        *,
        delays_in_ram: bool = False,
        long_wires: bool = False,
    ) -> None:
        super().__init__(m, primitives, delays_in_ram=delays_in_ram, long_wires=long_wires)
        self._waiting: dict[Timed, dict[int, Value]] = {}

    def at(self, timed: Timed, cycle: int) -> Value:
        if timed.control or cycle <= timed.cycle:
            return super().at(timed, cycle)
        copies = self._waiting[timed] = timed._delays
        copies.setdefault(timed.cycle, timed.value)
        if cycle not in copies:
            name = self._unique(f"{timed.name}_d{cycle - timed.cycle}")
            copies[cycle] = Signal(timed.value.shape(), name=name, reset_less=True)
        return copies[cycle]

    def __exit__(self, *exception: object) -> None:
        waits: dict[int, list[Wait]] = defaultdict(list)
        for timed in self._waiting:
            for cycles, wait in self._waits_of(timed):
                waits[cycles].append(wait)
        self._statements["sync"] += [after.eq(before) for before, after in waits.pop(1, ())]
        for bank in self._banks(waits):
            addresses = self._addresses(max(bank))
            for cycles, pairs in bank.items():
                self._wait_in_luts(cycles, pairs, addresses[0], addresses[cycles - 1])
        super().__exit__(*exception)

    def _waits_of(self, timed: Timed) -> Iterator[tuple[int, Wait]]:
        """Those that join its copies, each after its cycles. One for a RAM block is built here."""
        copies = timed._delays
        for early, late in pairwise(sorted(copies)):
            if self._takes_a_block(timed, late - early):
                name = self._unique(f"{timed.name}_waited")
                waited = self._through_ram(name, copies[early], late - early)
                self._statements["comb"].append(copies[late].eq(waited))
                continue
            if early == timed.cycle and self._is_too_late_for_ram(timed):
                yield 1, (timed.value, self.at(timed, early := early + 1))
            in_luts = self.primitives.has_distributed_ram and late - early >= self.shortest_in_luts
            for start, end in pairwise([*range(early, late, _PERIOD if in_luts else 1), late]):
                yield end - start, (copies[start], self.at(timed, end))

    def _is_too_late_for_ram(self, timed: Timed) -> bool:
        return False

    def _banks(self, waits: dict[int, list[Wait]]) -> list[dict[int, list[Wait]]]:
        """Words that were made one after another lie near each other, so they stay together."""
        banks: list[dict[int, list[Wait]]] = []
        bits = inf
        for cycles, pairs in sorted(waits.items()):
            for before, after in pairs:
                if bits >= self.widest_bank:
                    banks.append(defaultdict(list))
                    bits = 0
                banks[-1][cycles].append((before, after))
                bits += len(before)
        return banks

    def _addresses(self, count: int) -> list[Value]:
        """This cycle's, and those of the cycles before it. They all take one LUT."""
        history = self.signal("wait_addresses", _ADDRESS_BITS + count - 1, reset=True)
        self._statements["sync"].append(history.eq(Cat(history[2] == history[3], history)))
        return [history[age : age + _ADDRESS_BITS] for age in range(count)]

    def _wait_in_luts(self, cycles: int, pairs: list[Wait], tail: Value, head: Value) -> None:
        """The read port's register is the last of the cycles."""
        name, (befores, afters) = self._unique(f"wait{cycles}"), zip(*pairs, strict=True)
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
