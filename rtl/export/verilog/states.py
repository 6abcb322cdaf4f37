"""The names of state machines' states, from Amaranth through the netlist to localparams."""

import re
from collections.abc import Container, Iterable, Iterator
from typing import Any

from amaranth.hdl import Fragment, Signal

from .flatten import Bits, Json

#: Amaranth names the values of an enumeration with such attributes, but not those of an FSM.
_VALUE = "enum_value_"


def name_states(fragment: Fragment) -> None:
    """Give each FSM's register the attributes of an enumeration, which reach the RTLIL."""
    for statements in fragment.statements.values():
        for switch in _switches(statements):
            state = switch.test
            if isinstance(state, Signal) and _is_fsm(state):
                for (bits,), _, _ in switch.cases:
                    name = state.decoder(int(bits, 2)).rpartition("/")[0]
                    state.attrs[_VALUE + bits] = _word(name)
    for part, _, _ in fragment.subfragments:
        name_states(part)


def _switches(statements: Iterable[Any]) -> Iterator[Any]:
    for statement in statements:
        if type(statement).__name__ == "Switch":
            yield statement
            for _, inside, _ in statement.cases:
                yield from _switches(inside)


def _is_fsm(signal: Signal) -> bool:
    """Only its decoder tells. A user's own decoder may return anything, or raise."""
    return len(signal) > 0 and getattr(signal.decoder, "__module__", "").startswith("amaranth.hdl")


def _word(name: str) -> str:
    return re.sub(r"[\W_]+", "_", name, flags=re.A).strip("_")


def named_states(nets: Iterable[Json], selectors: Container[Bits]) -> dict[Bits, dict[Bits, str]]:
    """The name of each value of each FSM, and of each enumeration that a `Switch` selects by."""
    states = {}
    for net in nets:
        bits, attributes = tuple(net["bits"]), net["attributes"]
        names = {
            tuple(reversed(key.removeprefix(_VALUE))): name
            for key, name in attributes.items()
            if key.startswith(_VALUE)
        }
        if names and (bits in selectors or "enum_base_type" not in attributes):
            states[bits] = names
    return states


def parameter_name(signal: str, state: str, *taken: Container[str]) -> str:
    name = _word(f"{signal}_{state}").upper()
    while any(name in names for names in taken):
        name += "_"
    return name
