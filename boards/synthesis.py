"""`unspeckle synth` as a Python call."""

import shutil
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from ..golden.colour import GREY
from ..golden.filters.base import Filter
from ..golden.filters.scan_convert.stage import DISPLAY
from ..golden.frames import Size
from ..golden.scans.scan import Scan
from ..golden.support.errors import InputError, unknown
from ..rtl.design import Design
from ..rtl.design.adapters import VIDEO
from ..rtl.design.controls import PORT
from ..rtl.design.registers import DEFAULT_MAX_WIDTH
from ..rtl.design.rules import Use, refuse_conflicts
from ..rtl.design.target import PORTABLE, check_clock
from ..rtl.export.generate import export
from ..rtl.export.manifest import Manifest
from ..rtl.export.provenance import provenance
from ..rtl.files.cache import digest
from ..rtl.files.outputs import PathLike, check_outputs, replacing, together, write_text
from .advice import missed_clocks, shortfalls
from .board import Board
from .catalogue import find_board
from .devices import ULTRA
from .flow.nextpnr import CriticalPath, Placement, placed
from .flow.silicon import PinTiming, ice40_pin_timing
from .flow.tools import find_tool
from .flow.yosys import cell_figures, synthesised
from .monitor.setup import Monitor, monitor_for
from .protocol import DEFAULT_BAUD
from .tops import core_only

DVI = "dvi"
LINKS = ("uart", "parallel", DVI)
#: Enough to replay a capture several times for each picture.
MONITOR_MHZ = 50
#: Of an ECP5's RAM block, when it is as deep as it can be.
_BLOCK_BITS = 1 << 14


@dataclass(frozen=True)
class SynthResult:
    """Figures from nextpnr. `luts` counts TRELLIS_COMB, ICESTORM_LC on iCE40, or LUT4 on Gowin.

    `link` is None for the core alone. `problems` says what to reduce if it has not `passed`.
    `fmax_mhz` is the clock that the silicon allows, and `fmax_limit` says what sets it.
    `routed_mhz` is nextpnr's own figure, which leaves some of the silicon's limits out.
    `frames_per_second` is for frames of `size` at `fmax_mhz`, with the time to flush each.
    `pin_timing` is known for the parallel link on an UltraPlus. With a monitor, `video` is its
    mode, and `video_clocks` has for each further clock its `clock_mhz` and `fmax_mhz`.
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
    #: How to get it again: the version, design, Verilog's hash, seed and tools.
    provenance: dict[str, Any] | None = None
    video: str | None = None
    video_clocks: dict[str, dict[str, float]] | None = None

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
    filter: Filter | Design,
    board: str | Board,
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
    capture: Scan | None = None,
    video: str | None = None,
) -> SynthResult:
    """Place and route a board design, or the core alone between registers.

    Args:
        filter: Its `speckle` must be a number. It may be a `Design`, which describes the options
            that are not listed here.
        board: A key of `BOARDS`, or the name of a board of a plug-in or of amaranth-boards.
        link: "uart", "parallel", "dvi", or None for the core alone.
        clock_mhz: The clock to meet, which does not change the core. It defaults to a design's
            `clock`, or else to the board's, or with "dvi" to 50.
        seed: Seeds the placer.
        baud: The serial link's speed.
        native: Use the Yosys and nextpnr on PATH, and not those from PyPI.
        directory: It gets the Verilog, the pin constraints and, if timing is met, the bitstream.
            Without it, `bitstream` is a file in the cache.
        capture: With "dvi", the scan to hold on the chip, on which each "auto" is measured. Its
            columns are its lines. It defaults to `sample:sector`.
        video: With "dvi", "640x480" or "800x600". It defaults to the least that shows the picture.
    """
    target = find_board(board)
    if link != DVI and (capture or video):
        raise InputError("--capture and --video need --link dvi")
    if link not in (None, *LINKS):
        raise unknown("link", str(link), LINKS)
    if link:
        target.check_takes_designs()
    design = Design.of(
        filter,
        size=size,
        max_width=max_width,
        control=control,
        lanes=lanes,
        gapless=gapless,
        stream=stream,
        pixel=pixel,
        meter=meter,
    )
    usual_mhz = design.clock or (MONITOR_MHZ if link == DVI else target.default_mhz)
    mhz = usual_mhz if clock_mhz is None else clock_mhz
    monitor = monitor_on(design, target, capture, video) if link == DVI else None
    design = monitor.design if monitor else design
    filter, design = design.filter, on_board(design, target)
    refuse_conflicts(design, Use(generated=True, link=link))
    check_clock(mhz)
    if not 1 <= seed < (1 << 31):
        raise InputError(f"--seed must be from 1 to {(1 << 31) - 1}, not {seed}")
    files = _file_names(target, link, directory)
    check_outputs(files.values())
    tools = _versions(target, native)

    core = export(design)
    manifest = core.manifest
    pins = blanking = None
    clocks: dict[str, float] = {}
    if link is None:
        verilog, top = core_only.core_only_top(core), core_only.TOP
    else:
        from .tops.top import TOP, board_top, monitor_top

        if monitor:
            whole = monitor_top(core, monitor, target, mhz, baud)
        else:
            whole = board_top(core, target, link, mhz, baud)
        verilog, top, pins, mhz = whole.verilog, TOP, whole.constraints, whole.mhz
        blanking, clocks = whole.blanking, whole.other_clocks

    netlist = synthesised(verilog, top, target, native=native)
    placement = Placement(cell_figures(netlist))
    if all(placement.used[figure] <= most for figure, most in target.capacity.items()):
        placement = placed(
            netlist, target, pins, mhz=mhz, seed=seed, native=native, other_clocks=clocks
        )
    used, limit = cell_figures(netlist) | placement.used, placement.limit
    problems = shortfalls(design, target, used, limit, mhz)
    problems += missed_clocks(clocks, placement.other_mhz)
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
    frame = manifest.design.frame
    reached = {
        name.removesuffix("_clk"): {"clock_mhz": clocks[name], "fmax_mhz": each}
        for name, each in placement.other_mhz.items()
    }
    return SynthResult(
        filter=filter,
        board=target.name,
        link=link,
        seed=seed,
        size=frame,
        latency=str(manifest.timing),
        clock_mhz=mhz,
        fmax_mhz=limit.mhz if limit else None,
        fmax_limit=limit.cause if limit else None,
        routed_mhz=placement.routed_mhz,
        frames_per_second=round(limit.mhz * 1e6 / _frame_cycles(manifest, blanking), 1)
        if limit
        else None,
        critical_path=placement.critical_path,
        pin_timing=_pin_timing(placement, target) if link == "parallel" else None,
        frame_blanking=blanking,
        bitstream=bitstream,
        problems=problems,
        lanes=design.lanes,
        gapless=design.gapless,
        provenance=provenance(design, core.verilog, seed=seed, tools=tools),
        video=str(monitor.mode.size) if monitor else None,
        video_clocks=reached if monitor else None,
        **used,
    )


def _frame_cycles(manifest: Manifest, blanking: int | None) -> int:
    (width, height), timing = manifest.design.frame, manifest.timing
    cycles, converter = timing.beats(width) * height, manifest.design.filter.back_end
    if converter and converter.output == DISPLAY:
        return cycles * timing.cycles_per_beat(width) + timing.latency(width)
    if converter and converter.stores > 1:
        filling = cycles * timing.cycles_per_beat(width) + timing.latency(width)
        return max(filling, timing.picture + timing.picture_gap)
    return (cycles + (blanking or timing.frame_gap(width))) * timing.cycles_per_beat(width)


def monitor_on(design: Design, board: Board, capture: Scan | None, video: str | None) -> Monitor:
    """What `--link dvi` builds."""
    from .tops.pins import BoardPins

    if not BoardPins(board).is_ulx3s:
        raise InputError(f"no video connector of {board.name} is known; --link dvi needs a ULX3S")
    monitor = monitor_for(design, capture, video)
    held = monitor.capture.size * design.filter.input_format.packed.bits
    if held > (most := board.capacity["brams"] * _BLOCK_BITS):
        raise InputError(
            f"the capture has {held // 8192:,} KiB, and the RAM of {board.name} only "
            f"{most // 8192:,}; use --crop or fewer --bits, or detect it first with --rf or --iq"
        )
    monitor = replace(monitor, design=on_board(monitor.design, board))
    refuse_conflicts(monitor.design, Use(generated=True, link=DVI))
    return monitor


def on_board(design: Design, board: Board) -> Design:
    family = board.device.core_family
    if design.family not in (None, PORTABLE, family):
        raise InputError(
            f"the design is for {design.family}, and {board.name} is {family}; "
            f"use --family {family}, or another board"
        )
    return replace(design, family=design.family or family).settled()


def _versions(board: Board, native: bool) -> dict[str, str]:
    names = ("yosys", f"nextpnr-{board.family}")
    return {name: find_tool(name, native=native).version for name in names}


def _pin_timing(placement: Placement, board: Board) -> PinTiming | None:
    from .tops.top import SAMPLE_CLOCK

    delays = placement.delays if board.device.series == ULTRA else None
    return ice40_pin_timing(delays, f"{SAMPLE_CLOCK}$sb_io") if delays else None


def count_cells(design: Design, board: str | Board, *, native: bool) -> dict[str, int]:
    """Yosys's figures for the core alone. Placing it afterwards reuses this synthesis."""
    target = find_board(board)
    core = export(on_board(design, target))
    verilog = core_only.core_only_top(core)
    return cell_figures(synthesised(verilog, core_only.TOP, target, native=native))


def flow_digest(board: str | Board, *, native: bool) -> str:
    """Changes whenever the tools do, or the code that runs them and reads their reports."""
    sources = [path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py"))]
    return digest([*sources, *_versions(find_board(board), native).values()])


def _file_names(board: Board, link: str | None, directory: PathLike | None) -> dict[str, Path]:
    if directory is None:
        return {}
    stem = Path(directory, f"{board.name}-{link or 'core'}")
    suffixes = {"verilog": ".v", "pins": board.pins_suffix, "bitstream": board.bitstream_suffix}
    return {role: stem.with_suffix(suffix) for role, suffix in suffixes.items()}
