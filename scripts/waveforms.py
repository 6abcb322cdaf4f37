"""`make figures`: the manual's waveforms, drawn from a simulation of the exported design."""

import json
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Any

from amaranth.sim import Simulator

from ..golden import Size, parse_filter
from ..rtl import Core
from ..rtl.export.top import Top
from ..rtl.files.outputs import write_text

#: A small core on small frames, so that a whole frame fits on a page.
_FILTER, _SIZE = "median:window=1x3", Size(4, 3)
_PIXELS = (2, 9, 3, 7, 8, 1, 6, 4, 5, 4, 1, 6)
_IN, _OUT = (
    [f"{side}_axis_video_t{signal}" for signal in ("valid", "ready", "data", "user", "last")]
    for side in "sm"
)
_CFG = ["cfg_write", "cfg_addr", "cfg_data"]
#: A signal means something only while the one that it maps to is high.
_QUALIFIERS = {name: group[0] for group in (_IN, _OUT) for name in group[2:]}
_QUALIFIERS |= dict.fromkeys(_CFG[1:], _CFG[0])


@dataclass(frozen=True)
class _Scene:
    """What to show of a run in which the source offers `frames` from the start."""

    signals: list[str]
    cycles: range
    frames: int = 1
    sink_is_ready: Callable[[int], bool] = lambda cycle: True
    #: (address, data) by cycle.
    writes: dict[int, tuple[int, int]] = field(default_factory=dict)


SCENES = {
    "frame-start": _Scene(["aresetn", *_IN, "frame_error"], range(12)),
    "handshake": _Scene(_OUT, range(19, 33), sink_is_ready=lambda cycle: cycle not in (22, 23, 27)),
    "flush": _Scene([*_IN[:4], _OUT[0], *_OUT[2:]], range(12, 35), frames=2),
    "register-write": _Scene(
        [*_CFG, *_IN[:4], _OUT[0], _OUT[2]], range(10, 42), 2, writes={12: (2, 1)}
    ),
}


def _simulated(scene: _Scene) -> dict[str, list[int]]:
    """Each signal's value just before each rising edge."""
    top = Top(Core(parse_filter(_FILTER), size=_SIZE), "port")
    seen: dict[str, list[int]] = {name: [] for name in top.signature.members}

    async def bench(ctx: Any) -> None:
        sent = 0
        for cycle in range(scene.cycles.stop):
            at, (address, data) = sent % _SIZE.area, scene.writes.get(cycle, (0, 0))
            inputs = {
                "aresetn": cycle > 0,
                "s_axis_video_tvalid": cycle > 1 and sent < scene.frames * _SIZE.area,
                "s_axis_video_tdata": _PIXELS[at],
                "s_axis_video_tuser": at == 0,
                "s_axis_video_tlast": (at + 1) % _SIZE.width == 0,
                "m_axis_video_tready": scene.sink_is_ready(cycle),
                "cfg_write": cycle in scene.writes,
                "cfg_addr": address,
                "cfg_data": data,
            }
            for name, value in inputs.items():
                ctx.set(getattr(top, name), value)
            for name, values in seen.items():
                values.append(ctx.get(getattr(top, name)))
            sent += ctx.get(top.s_axis_video_tvalid & top.s_axis_video_tready)
            ctx.set(top.aclk, 1)
            ctx.set(top.aclk, 0)

    simulator = Simulator(top)
    simulator.add_testbench(bench)
    simulator.run()
    return seen


def _lane(name: str, seen: dict[str, list[int]], cycles: range) -> dict[str, Any]:
    """A signal in WaveDrom's notation."""
    meant = seen[_QUALIFIERS[name]] if name in _QUALIFIERS else None
    values = [seen[name][cycle] if meant is None or meant[cycle] else None for cycle in cycles]
    is_bus = name.endswith(("data", "addr"))
    wave, labels = "", []
    for value, run in groupby(values):
        wave += "x" if value is None else "=" if is_bus else str(value)
        wave += "." * (len(list(run)) - 1)
        labels += [str(value)] * (is_bus and value is not None)
    return {"name": name.replace("_axis_video", ""), "wave": wave, "data": labels}


def drawn(name: str) -> str:
    """One of `SCENES`, as SVG."""
    import wavedrom

    scene = SCENES[name]
    seen, cycles = _simulated(scene), scene.cycles
    clock = {"name": "aclk", "wave": "p" + "." * (len(cycles) - 1)}
    lanes = [clock, *(_lane(signal, seen, cycles) for signal in scene.signals)]
    picture = wavedrom.render(json.dumps({"signal": lanes, "head": {"tock": cycles.start}}))
    # A page may be dark, and the drawing has no background of its own.
    picture["style"] = "background: white"
    return picture.tostring() + "\n"


if __name__ == "__main__":
    for scene_name in SCENES:
        write_text(Path(sys.argv[1], f"{scene_name}.svg"), drawn(scene_name))
