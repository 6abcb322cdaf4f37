"""A pipeline that counts its own stages.

Every value knows the clock cycle on which it is ready. Combining values delays the early ones,
so nobody counts registers by hand and the latency is read off the result. The pipeline never
stalls: bubbles travel through it, and back-pressure is the shell's business.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, Self

from amaranth import Cat, Module, Signal, Value

from .primitives import RAM_LATENCY, Primitives, Ram


@dataclass(frozen=True, eq=False)
class Timed:
    """A value that is ready `stage` cycles after its pixel entered the pipeline.

    `lag` counts the further pixels that had to arrive, to complete its windows along the line.
    Only `control` values, such as valid bits, are reset.
    """

    value: Value
    name: str
    stage: int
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


class Pipeline:
    """Builds named, self-aligning logic into `m`, within a `with` block.

    Its own assignments are added on leaving the block, so a value asked for inside an `m.If`
    does not inherit the condition.
    """

    def __init__(self, m: Module, primitives: type[Primitives] = Primitives) -> None:
        self.m = m
        self.primitives = primitives(m)
        self._steps_per_stage = 1
        self._scopes: list[str] = []
        self._rams_read: set[Ram] = set()
        self._uses: Counter[str] = Counter()
        self._statements: dict[str, list[Any]] = {"comb": [], "sync": []}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        for domain, statements in self._statements.items():
            self.m.d[domain] += statements

    @contextmanager
    def scope(self, name: str) -> Iterator[None]:
        """Prefix the names made inside: the Verilog is one flat module."""
        self._scopes.append(name)
        yield
        self._scopes.pop()

    @contextmanager
    def merging(self, steps: int) -> Iterator[None]:
        """Inside, only every `steps`th register is real: fewer flip-flops, for a slower clock."""
        outer, self._steps_per_stage = self._steps_per_stage, steps
        yield
        self._steps_per_stage = outer

    def signal(self, name: str, shape: Any = 1, *, init: int = 0, reset: bool = False) -> Signal:
        """A plain signal, for state that lives outside the flow of pixels."""
        return Signal(shape, name=self._named(name), init=init, reset_less=not reset)

    def named(self, name: str, value: Value) -> Signal:
        """An expression under a name. Amaranth would copy it at each use otherwise."""
        signal = self.signal(name, value.shape())
        self._statements["comb"].append(signal.eq(value))
        return signal

    def at(self, timed: Timed, stage: int) -> Value:
        """The value, delayed to `stage`. All users share one chain of registers."""
        if stage < timed.stage:
            raise ValueError(f"{timed.name} is ready at stage {timed.stage}, not at {stage}")
        copies = timed._delays
        copies.setdefault(timed.stage, timed.value)
        known = max(each for each in copies if each <= stage)
        if not timed.control and stage - known >= self.primitives.long_delay and len(timed) > 4:
            name = self._unique(f"{timed.name}_d{stage - timed.stage}")
            copies[stage] = self._through_ram(name, copies[known], stage - known)
        for step in range(known + 1, stage + 1) if stage not in copies else ():
            name = self._unique(f"{timed.name}_d{step - timed.stage}")
            copies[step] = Signal(timed.value.shape(), name=name, reset_less=not timed.control)
            self._statements["sync"].append(copies[step].eq(copies[step - 1]))
        return copies[stage]

    def delayed(self, timed: Timed, stages: int = 1) -> Timed:
        """The value later than it need be, as to end a path that would be too slow."""
        stage = timed.stage + stages
        return replace(timed, value=self.at(timed, stage), stage=stage, skipped=0)

    def _through_ram(self, name: str, value: Value, cycles: int) -> Value:
        """A circular buffer, with a register on each side to cover the distance to the RAM."""
        gap = cycles - RAM_LATENCY - 2
        depth = 1 << gap.bit_length()
        ram = self.primitives.ram(f"{name}_buffer", len(value), depth)
        before = Signal(len(value), name=f"{name}_entering", reset_less=True)
        after = Signal(value.shape(), name=name, reset_less=True)
        head = Signal(range(depth), name=f"{name}_head")
        tail = Signal(range(depth), name=f"{name}_tail", init=gap)
        self._statements["sync"] += [
            before.eq(value),
            after.eq(ram.read_data),
            head.eq(head + 1),
            tail.eq(tail + 1),
        ]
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
        """`function` of the aligned operands, one stage later. `shape` drops unused top bits."""
        return self._apply(name, function, operands, shape, steps=1)

    def wire(
        self, name: str, function: Callable[..., Any], *operands: Timed, shape: Any = None
    ) -> Timed:
        """The same with no register."""
        return self._apply(name, function, operands, shape, steps=0)

    def join(self, name: str, parts: Sequence[Timed]) -> Timed:
        """Values side by side, the first in the low bits."""
        return parts[0] if len(parts) == 1 else self.wire(name, Cat, *parts)

    def ram(self, name: str, width: int, depth: int, init: Sequence[int] = ()) -> Ram:
        return self.primitives.ram(self._named(name), width, depth, init)

    def read(self, name: str, ram: Ram, address: Timed) -> Timed:
        """Take the read port of `ram`. It has only one."""
        if ram in self._rams_read:
            raise ValueError(f"{name} needs a read port that is taken; use a second table")
        self._rams_read.add(ram)
        self._statements["comb"].append(ram.read_address.eq(address.value))
        return Timed(ram.read_data, self._named(name), address.stage + RAM_LATENCY, address.lag)

    def block(self, name: str, build: Callable[..., Value], cycles: int, *operands: Timed) -> Timed:
        """A part with a latency of its own. `build` takes a name and the aligned operands."""
        stage, values = self._aligned(name, operands)
        name = self._named(name)
        return Timed(build(name, *values), name, stage + cycles, operands[0].lag)

    def _aligned(self, name: str, operands: Sequence[Timed]) -> tuple[int, list[Value]]:
        if len({operand.lag for operand in operands}) != 1:
            raise ValueError(f"{name} mixes values from before and after a spread along the line")
        stage = max(operand.stage for operand in operands)
        return stage, [self.at(operand, stage) for operand in operands]

    def _apply(
        self,
        name: str,
        function: Callable[..., Any],
        operands: Sequence[Timed],
        shape: Any,
        steps: int,
    ) -> Timed:
        stage, values = self._aligned(name, operands)
        value = Value.cast(function(*values))
        control = any(operand.control for operand in operands)
        skipped = steps + max(operand.skipped for operand in operands if operand.stage == stage)
        clocked = steps > 0 and skipped >= self._steps_per_stage
        result = self.signal(name, value.shape() if shape is None else shape, reset=control)
        self._statements["sync" if clocked else "comb"].append(result.eq(value))
        lag = operands[0].lag
        return Timed(result, result.name, stage + clocked, lag, control, 0 if clocked else skipped)

    def _named(self, name: str) -> str:
        return self._unique("_".join([*self._scopes, name]))

    def _unique(self, name: str) -> str:
        self._uses[name] += 1
        return name if self._uses[name] == 1 else self._unique(f"{name}_{self._uses[name]}")
