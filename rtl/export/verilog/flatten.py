"""A hierarchy in Yosys's JSON format as one module. Amaranth's Yosys has no pass for this."""

import re
from collections.abc import Container
from typing import Any

#: A net's number, or the constant "0", "1" or "x".
Bit = int | str
Bits = tuple[Bit, ...]
Json = dict[str, Any]


def is_constant(bits: Bits) -> bool:
    return all(isinstance(bit, str) for bit in bits)


def value_of(constant: Bits) -> int:
    return sum(1 << position for position, bit in enumerate(constant) if bit == "1")


def flattened(modules: Json, top: str, unnamed_levels: Container[str] = ()) -> Json:
    """Each net and cell gets the path to its module before its name, as in `framer_step`.

    Submodules called one of `unnamed_levels` are left out of those paths.
    """
    flat = _Flattener(modules, unnamed_levels)
    flat.inline(top, (), {})
    ports = {
        name: port | {"bits": flat.resolved([flat.net((), bit) for bit in port["bits"]])}
        for name, port in modules[top]["ports"].items()
    }
    for net in flat.netnames.values():
        net["bits"] = flat.resolved(net["bits"])
    for cell in flat.cells.values():
        cell["connections"] = {
            pin: flat.resolved(bits) for pin, bits in cell["connections"].items()
        }
    return {"ports": ports, "netnames": flat.netnames, "cells": flat.cells}


class _Flattener:
    def __init__(self, modules: Json, unnamed_levels: Container[str]) -> None:
        self._modules, self._unnamed_levels = modules, unnamed_levels
        self._numbers: dict[tuple[tuple[str, ...], int], int] = {}
        #: Nets that a port joins to another net, or to a constant.
        self._same_as: dict[Bit, Bit] = {}
        self.netnames: Json = {}
        self.cells: Json = {}

    def net(self, path: tuple[str, ...], bit: Bit) -> Bit:
        """A bit of the module at `path`, numbered for the whole design."""
        if isinstance(bit, str):
            return bit
        return self._numbers.setdefault((path, bit), len(self._numbers))

    def resolved(self, bits: list[Bit]) -> list[Bit]:
        return [self._root(bit) for bit in bits]

    def inline(self, kind: str, path: tuple[str, ...], outside: dict[str, list[Bit]]) -> None:
        module = self._modules[kind]
        for port, outer_bits in outside.items():
            for inner, outer in zip(module["ports"][port]["bits"], outer_bits, strict=True):
                self._join(self.net(path, inner), outer)

        # A net has a name in each module that it passes through. Its driver's says the most.
        foreign = {
            bit for p in module["ports"].values() if p["direction"] == "input" for bit in p["bits"]
        }
        for label, cell in module["cells"].items():
            pins = {
                pin: [self.net(path, bit) for bit in bits]
                for pin, bits in cell["connections"].items()
            }
            if cell["type"] in self._modules:
                self.inline(cell["type"], (*path, label), pins)
                outputs = (pin for pin, way in cell["port_directions"].items() if way == "output")
                foreign.update(bit for pin in outputs for bit in cell["connections"][pin])
            else:
                # Yosys's own labels say what made the cell, so they keep their start.
                own = (
                    f"{label} in {'.'.join(path)}"
                    if label.startswith("$")
                    else self._name(path, label)
                )
                self.cells[own] = cell | {"connections": pins, "origin": (kind, label)}
        for name, net in module["netnames"].items():
            is_own = not name.startswith("$") and not foreign.issuperset(net["bits"])
            bits = [self.net(path, bit) for bit in net["bits"]]
            if is_own or "init" in net["attributes"]:
                own = name if name in module["ports"] and not path else self._name(path, name)
                self.netnames[own] = net | {"bits": bits, "origin": (kind, name)}

    def _name(self, path: tuple[str, ...], name: str) -> str:
        levels = [level for level in path if level not in self._unnamed_levels]
        # Amaranth joins the names of an interface and its member with two underscores.
        joined = re.sub(r"[\W_]+", "_", "_".join([*levels, name]), flags=re.A).strip("_")
        while joined in self.netnames or joined in self.cells:
            joined += "_"
        return joined

    def _join(self, one: Bit, other: Bit) -> None:
        one, other = self._root(one), self._root(other)
        if one != other:
            net, same = (other, one) if isinstance(one, str) else (one, other)
            self._same_as[net] = same

    def _root(self, bit: Bit) -> Bit:
        while bit in self._same_as:
            bit = self._same_as[bit]
        return bit
