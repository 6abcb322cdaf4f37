"""A pipeline that counts its own cycles."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, Self

from amaranth import Cat, Module, Signal, Value

from .families.portable import RAM_LATENCY, Primitives, Ram


@dataclass(frozen=True, eq=False)
class Timed:
    """An Amaranth value, and the cycle of a `Pipeline` on which it belongs to the current pixel.

    `len()` gives its width, and indexing or slicing gives some of its bits.

    Attributes:
        value: The Amaranth value.
        name: What its delayed copies are named after.
        cycle: The clock cycles since its pixel entered the pipeline.
        lag: The further pixels that had to arrive, to complete its window along the line.
        control: Whether its registers are reset, as those of a valid bit must be.
    """

    value: Value
    name: str
    cycle: int
    lag: int = 0
    control: bool = False
    #: Registers that `Pipeline.merging` has left out since the last real one.
    skipped: int = 0
    _delays: dict[int, Value] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.value)

    def __getitem__(self, bits: int | slice) -> "Timed":
        """Some of the bits. Delaying them costs no registers for the others."""
        every = range(len(self))
        picked = list(every[bits]) if isinstance(bits, slice) else [every[bits]]
        if not picked:
            raise IndexError(f"{self.name} has {len(self)} bits, and [{bits}] picks none of them")
        if picked == list(every) and not self.value.shape().signed:
            return self
        suffix = f"b{picked[0]}" if len(picked) == 1 else f"b{picked[-1]}_{picked[0]}"
        return replace(self, value=self.value[bits], name=f"{self.name}_{suffix}")

    def split(self, parts: int) -> list["Timed"]:
        """Its bits in so many equal parts, the lowest first."""
        bits = len(self) // parts
        return [self[low : low + bits] for low in range(0, len(self), bits)]


class Pipeline:
    """Builds feed-forward logic into `m`, within a `with` block, and keeps it in step.

    Every `Timed` value knows the cycle on which it is ready. Combining values delays the early
    ones, so nobody counts registers by hand, and the latency is read off the result. It never
    stalls: idle cycles travel through it like pixels.

    Its own assignments are added on leaving the block, so a value asked for inside an `m.If`
    does not inherit the condition.

    Args:
        m: The module to build into.
        primitives: Whose hard blocks to use.
        delays_in_ram: Whether a long delay may take a RAM block, to save flip-flops.
        long_wires: Whether the design spreads so far that a product needs a cycle to travel.

    Attributes:
        m: The module that it builds into.
        clock: If not None, it leaves out each `register` that a clock of so many MHz does not
            need. Then read a value's `cycle`, and never count on it.
    """

    clock: float | None = None

    def __init__(
        self,
        m: Module,
        primitives: type[Primitives] = Primitives,
        *,
        delays_in_ram: bool = True,
        long_wires: bool = False,
    ) -> None:
        self.m = m
        self.long_wires = long_wires
        self._delays_in_ram = delays_in_ram
        self.primitives = primitives(m)
        self._steps_per_cycle = 1
        self._scopes: list[str] = []
        self._rams_read: set[Ram] = set()
        self._buffer_pointers: dict[int, tuple[Signal, Signal]] = {}
        self._uses: Counter[str] = Counter()
        self._statements: dict[str, list[Any]] = {"comb": [], "sync": []}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        for domain, statements in self._statements.items():
            self.m.d[domain] += statements

    @contextmanager
    def scope(self, name: str) -> Iterator[None]:
        """Put `name` before the names made inside, to keep the Verilog easy to read."""
        self._scopes.append(name)
        yield
        self._scopes.pop()

    @contextmanager
    def merging(self, steps: int) -> Iterator[None]:
        """Inside, only every `steps`th register is real: fewer flip-flops, for a slower clock."""
        outer, self._steps_per_cycle = self._steps_per_cycle, steps
        yield
        self._steps_per_cycle = outer

    def signal(self, name: str, shape: Any = 1, *, init: int = 0, reset: bool = False) -> Signal:
        """A plain signal, for state that lives outside the flow of pixels."""
        return Signal(shape, name=self._named(name), init=init, reset_less=not reset)

    def named(self, name: str, value: Value) -> Signal:
        """An expression under a name. Amaranth would copy it at each use otherwise."""
        signal = self.signal(name, value.shape())
        self._statements["comb"].append(signal.eq(value))
        return signal

    def at(self, timed: Timed, cycle: int) -> Value:
        """The value, delayed to `cycle`. All users share one chain of registers."""
        if cycle < timed.cycle:
            raise ValueError(f"{timed.name} is ready at cycle {timed.cycle}, not at {cycle}")
        copies = timed._delays
        copies.setdefault(timed.cycle, timed.value)
        known = max(each for each in copies if each <= cycle)
        if self._takes_a_block(timed, cycle - known):
            name = self._unique(f"{timed.name}_d{cycle - timed.cycle}")
            copies[cycle] = self._through_ram(name, copies[known], cycle - known)
        for step in range(known + 1, cycle + 1) if cycle not in copies else ():
            name = self._unique(f"{timed.name}_d{step - timed.cycle}")
            copies[step] = Signal(timed.value.shape(), name=name, reset_less=not timed.control)
            self._statements["sync"].append(copies[step].eq(copies[step - 1]))
        return copies[cycle]

    def delayed(self, timed: Timed, cycles: int = 1) -> Timed:
        """The value, just so many cycles later."""
        cycle = timed.cycle + cycles
        return replace(timed, value=self.at(timed, cycle), cycle=cycle, skipped=0)

    def buffered(self, timed: Timed) -> Timed:
        """The value a cycle later, to end a path that would be too slow at full speed."""
        return self.delayed(timed)

    def settled(self, timed: Timed, luts: int | None = None) -> Timed:
        """The value for logic that the pipeline does not build, and so cannot time.

        If registers were left out for a slow `clock`, it gets one back, unless there is time for
        so many levels of `luts` after it.
        """
        return timed

    def _takes_a_block(self, timed: Timed, cycles: int) -> bool:
        is_long = cycles >= self.primitives.long_delay and len(timed) > 4
        return is_long and self._delays_in_ram and not timed.control

    def _through_ram(self, name: str, value: Value, cycles: int) -> Value:
        """A circular buffer, with a register on each side to cover the distance to the RAM."""
        gap = cycles - RAM_LATENCY - 2
        depth = 1 << gap.bit_length()
        ram = self.primitives.ram(f"{name}_buffer", len(value), depth)
        before = Signal(len(value), name=f"{name}_entering", reset_less=True)
        after = Signal(value.shape(), name=name, reset_less=True)
        self._statements["sync"] += [before.eq(value), after.eq(ram.read_data)]
        # Equal delays, as each lane has, share their addresses.
        if gap not in self._buffer_pointers:
            head = Signal(range(depth), name=f"{name}_head")
            tail = Signal(range(depth), name=f"{name}_tail", init=gap)
            self._statements["sync"] += [head.eq(head + 1), tail.eq(tail + 1)]
            self._buffer_pointers[gap] = head, tail
        head, tail = self._buffer_pointers[gap]
        self._statements["comb"] += [
            ram.write_address.eq(tail),
            ram.write_data.eq(before),
            ram.write_enable.eq(1),
            ram.read_address.eq(head),
        ]
        return after

    def register(
        self, name: str, function: Callable[..., Any], *operands: Timed, shape: Any = None
    ) -> Timed:
        """`function` of the operands, in a register: one cycle after the latest of them.

        `function` gets their Amaranth values, each delayed to that cycle. `shape` is the result's,
        if it is to differ from the expression's, as when top bits cannot be set.
        """
        return self._apply(name, function, operands, shape, steps=1)

    def wire(
        self, name: str, function: Callable[..., Any], *operands: Timed, shape: Any = None
    ) -> Timed:
        """As `register`, but with no register, and so on the cycle of the latest operand."""
        return self._apply(name, function, operands, shape, steps=0)

    def join(self, name: str, parts: Sequence[Timed]) -> Timed:
        """Values side by side, the first in the low bits."""
        return parts[0] if len(parts) == 1 else self.wire(name, Cat, *parts)

    def ram(self, name: str, width: int, depth: int, init: Sequence[int] = ()) -> Ram:
        """A memory for `read`. Given `init` and never written, it is a ROM."""
        return self.primitives.ram(self._named(name), width, depth, init)

    def read(self, name: str, ram: Ram, address: Timed) -> Timed:
        """Take the read port of `ram`. It has only one."""
        if ram in self._rams_read:
            raise ValueError(f"{name} needs a read port that is taken; use a second table")
        self._rams_read.add(ram)
        self._statements["comb"].append(ram.read_address.eq(address.value))
        return Timed(ram.read_data, self._named(name), address.cycle + RAM_LATENCY, address.lag)

    def block(self, name: str, build: Callable[..., Value], cycles: int, *operands: Timed) -> Timed:
        """A part with a latency of its own. `build` takes a name and the aligned operands."""
        cycle, values = self._aligned(name, operands)
        name = self._named(name)
        return Timed(build(name, *values), name, cycle + cycles, operands[0].lag)

    def _aligned(self, name: str, operands: Sequence[Timed]) -> tuple[int, list[Value]]:
        cycle = self._cycle_of(name, operands)
        return cycle, [self.at(operand, cycle) for operand in operands]

    def _cycle_of(self, name: str, operands: Sequence[Timed]) -> int:
        if len({operand.lag for operand in operands}) != 1:
            raise ValueError(
                f"{name} mixes values from the newest column and from taps along the line"
            )
        return max(operand.cycle for operand in operands)

    def _apply(
        self,
        name: str,
        function: Callable[..., Any],
        operands: Sequence[Timed],
        shape: Any,
        steps: int,
    ) -> Timed:
        cycle, values = self._aligned(name, operands)
        value = Value.cast(function(*values))
        control = any(operand.control for operand in operands)
        skipped = steps + max(operand.skipped for operand in operands if operand.cycle == cycle)
        clocked = steps > 0 and skipped >= self._steps_per_cycle
        result = self.signal(name, value.shape() if shape is None else shape, reset=control)
        self._statements["sync" if clocked else "comb"].append(result.eq(value))
        lag = operands[0].lag
        return Timed(result, result.name, cycle + clocked, lag, control, 0 if clocked else skipped)

    def _named(self, name: str) -> str:
        return self._unique("_".join([*self._scopes, name]))

    def _unique(self, name: str) -> str:
        self._uses[name] += 1
        return name if self._uses[name] == 1 else self._unique(f"{name}_{self._uses[name]}")
