"""`unspeckle synth` as a Python call."""

import shutil
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ..golden.colour import GREY
from ..golden.filters.base import Filter
from ..golden.frames import Size
from ..golden.support.errors import InputError, unknown
from ..rtl.export.generate import export
from ..rtl.files.cache import digest
from ..rtl.files.outputs import PathLike, check_outputs, replacing, together, write_text
from ..rtl.interface.adapters import PLAIN, VIDEO, Adapters
from ..rtl.interface.controls import PORT
from ..rtl.interface.registers import DEFAULT_MAX_WIDTH
from .advice import shortfalls
from .catalogue import Board, find_board
from .flow.nextpnr import CriticalPath, Placement, placed
from .flow.silicon import PinTiming, ice40_pin_timing
from .flow.tools import find_tool
from .flow.yosys import cell_figures, synthesised
from .protocol import DEFAULT_BAUD
from .tops import core_only

LINKS = ("uart", "parallel")


@dataclass(frozen=True)
class SynthResult:
    """Figures from nextpnr. `luts` counts TRELLIS_COMB, or ICESTORM_LC on iCE40.

    `link` is None for the core alone. `problems` says what to reduce if it has not `passed`.
    `fmax_mhz` is the clock that the silicon allows, and `fmax_limit` says what sets it.
    `routed_mhz` is nextpnr's own figure, which leaves some of the silicon's limits out.
    `frames_per_second` is for frames of `size` at `fmax_mhz`, with the time to flush each.
    `pin_timing` is known for the parallel link on iCE40.
    """

    filter: Filter
    board: str
    link: str | None
    seed: int
    size: Size
    latency: str
    clock_mhz: float
    fmax_mhz: float | None
    frames_per_second: float | None
    luts: int
    ffs: int
    brams: int
    dsps: int
    critical_path: CriticalPath | None
    frame_blanking: int | None
    bitstream: Path | None
    problems: list[str]
    fmax_limit: str | None = None
    routed_mhz: float | None = None
    pin_timing: PinTiming | None = None
    lanes: int = 1
    gapless: bool = False

    @property
    def passed(self) -> bool:
        """Whether it fits, and meets its clock."""
        return not self.problems

    def to_json(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        return {
            "passed": self.passed,
            **asdict(self),
            "filter": str(self.filter),
            "bits": self.filter.bits,
            "scanlines": self.filter.scanlines,
            "size": str(self.size),
            "bitstream": self.bitstream and str(self.bitstream),
        }


def synthesise(
    filter: Filter,
    board: str,
    *,
    link: str | None = "uart",
    clock_mhz: float | None = None,
    seed: int = 1,
    size: Size | None = None,
    max_width: int = DEFAULT_MAX_WIDTH,
    control: str = PORT,
    lanes: int = 1,
    gapless: bool = False,
    stream: str = VIDEO,
    pixel: str = GREY,
    meter: bool = False,
    baud: int = DEFAULT_BAUD,
    native: bool = False,
    directory: PathLike | None = None,
) -> SynthResult:
    """Place and route a board design, or the core alone between registers.

    Args:
        filter: Its `speckle` must be a number.
        board: A key of `BOARDS`.
        link: "uart", "parallel", or None for the core alone.
        clock_mhz: The clock to meet. It defaults to the board's.
        seed: Seeds the placer.
        size: The frame size after reset, in stream order.
        max_width: The longest line that the core can hold.
        control: As for `to_verilog`. A link needs "port".
        lanes: Pixels per clock. A link needs 1.
        gapless: As for `to_verilog`.
        stream: Likewise. A link needs "video".
        pixel: Likewise. A link needs "grey".
        meter: Likewise, for the core alone.
        baud: The serial link's speed.
        native: Use the Yosys and nextpnr on PATH, and not those from PyPI.
        directory: It gets the Verilog, the pin constraints and, if timing is met, the bitstream.
            Without it, `bitstream` is a file in the cache.
    """
    target = find_board(board)
    mhz = target.default_mhz if clock_mhz is None else clock_mhz
    if link not in (None, *LINKS):
        raise unknown("link", str(link), LINKS)
    if link and control != PORT:
        raise InputError(
            f"a link drives the plain settings port; --control {control} needs --core-only"
        )
    if link and lanes != 1:
        raise InputError(f"a link carries one pixel at a time; --lanes {lanes} needs --core-only")
    if link and Adapters(stream, pixel, meter) != PLAIN:
        raise InputError(
            "a link carries grey video; --stream, --pixel and --meter need --core-only"
        )
    check_clock(mhz)
    if not 1 <= seed < (1 << 31):
        raise InputError(f"--seed must be from 1 to {(1 << 31) - 1}, not {seed}")
    files = _file_names(target, link, directory)
    check_outputs(files.values())

    core = export(
        filter,
        size=size,
        max_width=max_width,
        family=target.family,
        control=control,
        lanes=lanes,
        gapless=gapless,
        stream=stream,
        pixel=pixel,
        meter=meter,
    )
    manifest = core.manifest
    pins = blanking = None
    if link is None:
        verilog, top = core_only.core_only_top(core), core_only.TOP
    else:
        from .tops.top import TOP, board_top

        design = board_top(core, target, link, mhz, baud)
        verilog, top, pins, mhz = design.verilog, TOP, design.constraints, design.mhz
        blanking = design.blanking

    netlist = synthesised(verilog, top, target, native=native)
    placement = Placement(cell_figures(netlist))
    if all(placement.used[figure] <= most for figure, most in target.capacity.items()):
        placement = placed(netlist, target, pins, mhz=mhz, seed=seed, native=native)
    used, limit = cell_figures(netlist) | placement.used, placement.limit
    problems = shortfalls(filter, target, used, limit, mhz, lanes)
    bitstream = None if problems else placement.bitstream

    if files:
        with together():
            write_text(files["verilog"], verilog)
            if pins:
                write_text(files["pins"], pins)
            if bitstream:
                with replacing(files["bitstream"]) as scratch:
                    shutil.copyfile(bitstream, scratch)
                bitstream = files["bitstream"]
    frame, timing = manifest.size, manifest.timing
    cycles = timing.beats(frame.width) * frame.height + (blanking or timing.frame_gap(frame.width))
    cycles *= timing.cycles_per_beat(frame.width)
    return SynthResult(
        filter=filter,
        board=board,
        link=link,
        seed=seed,
        size=frame,
        latency=str(manifest.timing),
        clock_mhz=mhz,
        fmax_mhz=limit.mhz if limit else None,
        fmax_limit=limit.cause if limit else None,
        routed_mhz=placement.routed_mhz,
        frames_per_second=round(limit.mhz * 1e6 / cycles, 1) if limit else None,
        critical_path=placement.critical_path,
        pin_timing=_pin_timing(placement) if link == "parallel" else None,
        frame_blanking=blanking,
        bitstream=bitstream,
        problems=problems,
        lanes=lanes,
        gapless=timing.gapless,
        **used,
    )


def _pin_timing(placement: Placement) -> PinTiming | None:
    from .tops.top import SAMPLE_CLOCK

    delays = placement.delays
    return ice40_pin_timing(delays, f"{SAMPLE_CLOCK}$sb_io") if delays else None


def check_clock(mhz: float | None) -> None:
    if mhz is not None and not 1 <= mhz <= 1000:
        raise InputError(f"--clock is in MHz, from 1 to 1000, not {mhz:g}")


def count_cells(
    filter: Filter,
    board: str,
    *,
    max_width: int,
    native: bool,
    lanes: int = 1,
    gapless: bool = False,
) -> dict[str, int]:
    """Yosys's figures for the core alone. Placing it afterwards reuses this synthesis."""
    target = find_board(board)
    core = export(filter, max_width=max_width, family=target.family, lanes=lanes, gapless=gapless)
    verilog = core_only.core_only_top(core)
    return cell_figures(synthesised(verilog, core_only.TOP, target, native=native))


def flow_digest(board: str, *, native: bool) -> str:
    """Changes whenever the tools do, or the code that runs them and reads their reports."""
    names = ("yosys", f"nextpnr-{find_board(board).family}")
    sources = [path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py"))]
    return digest([*sources, *(find_tool(name, native=native).version for name in names)])


def _file_names(board: Board, link: str | None, directory: PathLike | None) -> dict[str, Path]:
    if directory is None:
        return {}
    stem = Path(directory, f"{board.name}-{link or 'core'}")
    pins = ".pcf" if board.family == "ice40" else ".lpf"
    suffixes = {"verilog": ".v", "pins": pins, "bitstream": board.bitstream_suffix}
    return {role: stem.with_suffix(suffix) for role, suffix in suffixes.items()}
