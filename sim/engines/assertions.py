"""The errors that a design reports of itself: failed assertions, `$error`, `$fatal` and `$stop`."""

import re

from ...golden.support.errors import ToolError
from .. import trace

#: As stop.h prints it.
_STOPPED = re.compile(r"^%Stopped at (\d+) by (.*:(\d+))$", re.M)
_BENCH_SCOPE = re.compile(r"[\w.$]*_cosim_bench\.core\b")


class AssertionFailed(ToolError):
    """The design stopped the simulation. `text` says where, and holds its own message if any."""

    def __init__(self, cycle: int, text: str) -> None:
        super().__init__(f"the design reported an error on cycle {cycle}: {text}")
        self.cycle, self.text = cycle, text


def check_assertions(log: str) -> None:
    """Raise the first such error in a simulator's `log`."""
    if not (stopped := _STOPPED.search(log)):
        return
    time, place, line = stopped.groups()
    said = re.findall(rf"%(?:Error|Fatal): .*?:{line}: (.*)", log[: stopped.start()])
    text = _BENCH_SCOPE.sub("top", said[-1]) if said else "$stop"
    raise AssertionFailed(int(time) // trace.PERIOD_NS, f"{place}: {text}")
