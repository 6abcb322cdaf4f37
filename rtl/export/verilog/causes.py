"""Why a design cannot be printed, and the warning that says so."""

from collections.abc import Callable, Iterable
from typing import NamedTuple


class Cause(NamedTuple):
    """`module` and `label` find the thing in the RTLIL. They hold no path, so can be cached."""

    what: str
    module: str = ""
    label: str = ""


class Unprintable(NotImplementedError):
    """The design holds something that the printer cannot write exactly."""

    def __init__(self, *causes: Cause) -> None:
        super().__init__(_cannot_write(causes, place_in_design))
        self.causes = causes


def place_in_design(cause: Cause) -> str:
    # Labels that begin with $ are only serial numbers.
    parts = [cause.module, "" if cause.label.startswith("$") else cause.label]
    return f" in {'.'.join(filter(None, parts))}" if cause.module else ""


def fallback_warning(
    causes: Iterable[Cause], place: Callable[[Cause], str] = place_in_design
) -> str:
    return (
        f"{_cannot_write(causes, place)}. So Amaranth's own writer is used for the whole design: "
        "the Verilog works the same, but is several times as long, has a module for each "
        "submodule and numbered wires, and is not clean under lint"
    )


def _cannot_write(causes: Iterable[Cause], place: Callable[[Cause], str]) -> str:
    # A line in a loop, or in a kernel with several lanes, makes many cells.
    each_once = dict.fromkeys(cause.what + place(cause) for cause in causes)
    return "the Verilog printer cannot write " + "; or ".join(each_once)
