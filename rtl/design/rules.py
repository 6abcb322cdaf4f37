"""Which options do not go together, and why. The refusals and the manual both come from here."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from ...golden.colour import GREY
from ...golden.filters.average import recovers
from ...golden.filters.steered import Steered
from ...golden.support.errors import InputError
from .adapters import PLAIN, SYNC
from .controls import AXI_LITE, NONE, PORT
from .frame_store import external_bits, has_display

if TYPE_CHECKING:
    from .description import Design


class Use(NamedTuple):
    """What is done with a design. A user's RTL is not `generated`, and may do what ours cannot."""

    generated: bool = False
    link: str | None = None
    stalls: bool = False
    any_latency: bool = False
    simulated: bool = False


class Rule(NamedTuple):
    first: str
    second: str
    why: str
    fix: str
    is_broken: Callable[["Design", Use], object]

    def __str__(self) -> str:
        return f"{self.first} cannot go with {self.second}: {self.why}; {self.fix}".replace("`", "")


_FRONT_END, _SYNC, _LINK = "`detector`", "`--stream sync`", "`--link`"
_BACK_END = "`scan-convert`"
_CORE_ONLY = "that needs `--core-only`"

RULES = (
    Rule(
        "`--meter`",
        "`--control port` or `none`",
        "the meter is read over AXI4-Lite",
        "add `--control axi-lite`",
        lambda design, _: design.meter and design.control != AXI_LITE,
    ),
    Rule(
        _FRONT_END,
        "`--stream sync` or `--pixel`",
        "it takes echoes, not video",
        "drop `--stream sync` and `--pixel`",
        lambda design, _: (
            design.filter.front_end and (design.stream == SYNC or design.pixel != GREY)
        ),
    ),
    Rule(
        _FRONT_END,
        "`--lanes`",
        "it takes one sample per clock",
        "drop `--lanes`",
        lambda design, use: use.generated and design.filter.front_end and design.lanes > 1,
    ),
    Rule(
        _BACK_END,
        "`--stream sync`, `--pixel` or `--lanes`",
        "it takes grey scan lines, one sample per clock",
        "drop those options",
        lambda design, _: (
            design.filter.back_end
            and (design.stream == SYNC or design.pixel != GREY or design.lanes > 1)
        ),
    ),
    Rule(
        _BACK_END,
        "`--gapless`",
        "a frame must be whole before the next one starts",
        "drop `--gapless`",
        lambda design, _: design.filter.back_end and design.gapless,
    ),
    Rule(
        "`output=display`",
        "`cosim`, `explore` or `--link uart`",
        "its pictures never end",
        "use `output=frames`, or see it with `board simulate --link dvi`",
        lambda design, use: has_display(design.filter) and (use.simulated or use.link == "uart"),
    ),
    Rule(
        "`steered`",
        "`--lanes`",
        "it takes one pixel per clock",
        "drop `--lanes`, or use `exchange`",
        lambda design, use: (
            use.generated
            and design.lanes > 1
            and any(isinstance(stage, Steered) for stage in design.filter.stages)
        ),
    ),
    Rule(
        _SYNC,
        "a built-in width that `--lanes` does not divide",
        "sync video cannot leave a lane empty",
        "make the width a multiple of the lanes",
        lambda design, use: (
            use.generated
            and design.stream == SYNC
            and (design.control == NONE or design.max_width < design.lanes)
            and design.frame.width % design.lanes
        ),
    ),
    Rule(
        _SYNC,
        "`--stall`",
        "sync video cannot stall",
        "drop `--stall`",
        lambda design, use: design.stream == SYNC and use.stalls,
    ),
    Rule(
        _SYNC,
        "`--latency any`",
        "sync video is held to an export's delay and settings",
        "drop `--latency any`",
        lambda design, use: design.stream == SYNC and use.any_latency,
    ),
    Rule(
        _SYNC,
        "`cosim` of a plug-in that remembers frames",
        "it would remember the frames that a sync core locks to",
        "check it with `--stream video`",
        lambda design, use: design.stream == SYNC and use.simulated and not recovers(design.filter),
    ),
    Rule(
        _LINK,
        "`--control axi-lite` or `none`",
        "a link drives the plain settings port",
        _CORE_ONLY,
        lambda design, use: use.link and design.control != PORT,
    ),
    Rule(
        _LINK,
        "`--lanes`",
        "a link carries one pixel at a time",
        _CORE_ONLY,
        lambda design, use: use.link and design.lanes > 1,
    ),
    Rule(
        _LINK,
        "`--stream` or `--pixel`",
        "a link carries grey video",
        _CORE_ONLY,
        lambda design, use: use.link and design.adapters != PLAIN,
    ),
    Rule(
        _LINK,
        "frames that need an external store",
        "the board designs have none",
        "use a smaller `--size`, or `store=on-chip` with a `capacity`, or `--core-only`",
        lambda design, use: use.link and external_bits(design.filter),
    ),
    Rule(
        "`--link parallel`",
        f"{_FRONT_END} or {_BACK_END}",
        "the parallel link gives a pixel for each sample",
        "use `--link uart`, or put the core from `unspeckle generate` into your design",
        lambda design, use: use.link == "parallel" and design.filter.bypassed,
    ),
)


def refuse_conflicts(design: "Design", use: Use) -> None:
    for rule in RULES:
        if rule.is_broken(design, use):
            raise InputError(str(rule))
