"""When each bit of an expression settles, if it is made of LUT4s and carry chains."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from math import log2
from typing import Any

from .families.delays import Delays

_LUT_INPUTS = _FEW_LOADS = 4


@dataclass(frozen=True, eq=False)
class Arrival:
    """One bit's.

    Attributes:
        ns: Since the clock.
        inputs: Those of the LUT that gives it. More gates may fit into that LUT.
        is_merged: Whether a register was left out on its way.
    """

    ns: float = 0
    inputs: frozenset["Arrival"] = frozenset()
    is_merged: bool = False


#: From the lowest bit. None stands for a constant.
Arrivals = list[Arrival | None]


class PathTimer:
    """Times expressions over signals that are `known`, or that `logic` defines, by their ids.

    Any other signal is taken to come straight from a register.
    """

    def __init__(
        self, delays: Delays, known: Mapping[int, Arrivals], logic: Mapping[int, Any]
    ) -> None:
        self._delays, self._known, self._logic = delays, known, logic
        self._timed: dict[int, tuple[Any, Arrivals]] = {}

    def of(self, value: Any, bits: int | None = None) -> Arrivals:
        """Given `bits`, the value is cut or extended to so many, as an assignment would do."""
        if id(value) not in self._timed:
            # The value is kept, so that no other can come to have its id.
            self._timed[id(value)] = value, self._arrivals(value)
        own = self._timed[id(value)][1]
        if bits is None:
            return own
        extension = own[-1] if value.shape().signed else None
        return own[:bits] + [extension] * (bits - len(own))

    def _arrivals(self, value: Any) -> Arrivals:
        # Amaranth does not export its node classes, so they are told apart by name.
        match type(value).__name__:
            case "Const":
                return [None] * len(value)
            case "Slice":
                return self.of(value.value)[value.start : value.stop]
            case "Concat":
                return self._spread([bit for part in value.parts for bit in self.of(part)])
            case "Operator":
                return self._operation(value)
            case "SwitchValue":
                choices = [self.of(choice, len(value)) for _, choice in value.cases]
                selectors = self._spread(self.of(value.test) * len(value))[: len(value.test)]
                return [self._gate([*selectors, *bits]) for bits in zip(*choices, strict=True)]
            case "Part":
                return [self._gate([*self.of(value.offset), *self.of(value.value)])] * len(value)
        if id(value) in self._logic:
            return self.of(self._logic[id(value)])
        return self._known.get(id(value)) or [Arrival() for _ in range(len(value))]

    def _operation(self, value: Any) -> Arrivals:
        words = [self.of(operand) for operand in value.operands]
        match value.operator:
            case "u" | "s":
                return words[0]
            case "~":
                # What reads a flip-flop can invert it, but a carry chain's output needs a LUT.
                return [self._lut([bit]) if bit and bit.ns else bit for bit in words[0]]
            case "&" | "|" | "^":
                extended = (self.of(operand, len(value)) for operand in value.operands)
                return [self._gate(bits) for bits in zip(*extended, strict=True)]
            case "+" | "-":
                return self._carried([self.of(operand, len(value)) for operand in value.operands])
            case "<" | "<=" | ">" | ">=":
                return self._carried(words)[-1:]
            case "<<" | ">>":
                word = self.of(value.operands[0], len(value))
                for selector in filter(None, words[1]):
                    word = [self._gate([selector, bit, *word[-1:]]) for bit in word]
                return word
            case "*" | "//" | "%":
                word = self.of(value.operands[0], len(value))
                for _ in words[1]:
                    word = self._carried([word, words[1]])
                return word
        return [self._gate([bit for word in words for bit in word])]

    def _gate(self, bits: Iterable[Arrival | None]) -> Arrival | None:
        """Any function of the bits: one LUT, or a tree that takes the latest of them last."""
        pending = sorted(dict.fromkeys(filter(None, bits)), key=lambda bit: bit.ns)
        while len(pending) > _LUT_INPUTS:
            pending = [*pending[_LUT_INPUTS:], self._lut(pending[:_LUT_INPUTS])]
            pending.sort(key=lambda bit: bit.ns)
        if len(pending) <= 1:
            return pending[0] if pending else None
        return self._lut(pending)

    def _lut(self, bits: Sequence[Arrival]) -> Arrival:
        """It takes in the LUTs that give all of its bits, or else the latest, if they fit."""
        latest = max(bit.ns for bit in bits)
        inputs = frozenset(bits)
        for absorbed in (bits, [bit for bit in bits if bit.ns == latest]):
            wider = inputs.difference(absorbed).union(*(bit.inputs or {bit} for bit in absorbed))
            if len(wider) <= _LUT_INPUTS:
                inputs = wider
                break
        ns = max(bit.ns for bit in inputs) + self._delays.lut
        return Arrival(ns, inputs, any(bit.is_merged for bit in bits))

    def _carried(self, words: Sequence[Arrivals]) -> Arrivals:
        """The outputs of a carry chain."""
        sums: Arrivals = []
        carry = None
        for column in zip_longest(*words):
            if bits := [bit for bit in (carry, *column) if bit]:
                ns, is_merged = max(bit.ns for bit in bits), any(bit.is_merged for bit in bits)
                carry = Arrival(ns + self._delays.carry, is_merged=is_merged)
            sums.append(carry and replace(carry, ns=carry.ns + self._delays.adder))
        return sums

    def _spread(self, bits: Arrivals) -> Arrivals:
        """A bit that stands in many places reaches them later."""
        later: dict[Arrival | None, Arrival] = {}
        for bit, loads in Counter(bits).items():
            if bit and loads > _FEW_LOADS:
                ns = bit.ns + self._delays.fan_out * log2(loads / _FEW_LOADS)
                later[bit] = Arrival(ns, is_merged=bit.is_merged)
        return [later.get(bit, bit) for bit in bits]
