"""Co-simulation: the exported Verilog against both golden models."""

import time
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import asdict
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ..golden.apply import turned
from ..golden.filters.base import Filter
from ..golden.frames import Array, Size, as_samples, bordered
from ..golden.support.errors import InputError
from ..golden.support.progress import log, progress
from ..rtl.files.outputs import PathLike, check_outputs, replacing
from ..rtl.interface.controls import NONE, PORT
from ..rtl.interface.registers import check_frame_size, check_max_width, max_width_for
from .checker import Checker, Fault
from .design import Design, fresh_design, users_design
from .engines.run import Simulator, idle_limit_for, prepare, simulate
from .result import LITTLE_CHANGE, CosimResult, Failure
from .stimulus import InputFrame, transactions

MAX_STALL = 0.99


def cosimulate(
    filter: Filter,
    pictures: ArrayLike | Sequence[Array],
    *,
    engine: str = "cocotb",
    stall: float = 0.0,
    seed: int = 0,
    scanlines: str | None = None,
    bypass: bool = False,
    max_width: int | None = None,
    control: str | None = None,
    verilog: PathLike | None = None,
    waves: PathLike | None = None,
) -> CosimResult:
    """Stream a picture, a cine or a list of pictures of any sizes through the filter's core.

    `stall` is the chance that each side pauses on a cycle; at 0, timing is checked as well.
    `verilog` is a file to check in place of a fresh export, and `waves` a VCD file to write.
    `max_width` defaults to the file's own, or else to one that holds the longest line.
    `control` is that of the export: by default the file's own, or else the plain port.
    A faulty core gives a result that has not `passed`, never an exception.
    """
    if not 0 <= stall <= MAX_STALL:
        raise InputError(f"--stall is a probability from 0 to {MAX_STALL}, not {stall}")
    if not 0 <= seed < 1 << 63:
        raise InputError(f"--seed must be from 0 to 2**63 - 1, not {seed}")
    if waves is not None and Path(waves).suffix.lower() != ".vcd":
        raise InputError(f"waves are written as VCD, so end the name {waves} in .vcd")
    check_outputs([waves], [verilog])
    scanlines = scanlines or filter.scanlines
    inputs = _pictures(pictures, filter.bits)
    frames = [turned(picture, scanlines) for picture in inputs]

    design, calibrated = _design_for(filter, frames, max_width, control, verilog)
    input_frames = [InputFrame(frame, calibrated, bypass) for frame in frames]
    _check_settable(design, input_frames)
    simulator = prepare(design, engine, waves=waves is not None)

    began = time.perf_counter()
    checker = check(simulator, design, input_frames, stall=stall, seed=seed, waves=waves)
    seconds = time.perf_counter() - began

    changed = checker.changed / checker.total
    if changed < LITTLE_CHANGE and not bypass and not checker.fault:
        log.warning(
            "the filter changed only %.2f%% of the pixels, so this run shows little; "
            "use an input with speckle, and a speckle value that suits it (or auto)",
            100 * changed,
        )
    outputs = np.split(checker.output, np.cumsum([frame.size for frame in frames[:-1]]))
    start = checker.starts[0] if checker.starts else 0
    measured = checker.received and not stall
    return CosimResult(
        filter=calibrated,
        engine=engine,
        stall=stall,
        seed=seed,
        scanlines=scanlines,
        bypass=bypass,
        timing=design.timing,
        inputs=inputs,
        outputs=[
            turned(flat.reshape(frame.shape), scanlines)
            for flat, frame in zip(outputs, frames, strict=True)
        ],
        pixels=checker.total,
        cycles=checker.last_output - start + 1 if checker.received else 0,
        latency_cycles=(
            checker.first_output - start if measured else design.timing.latency(frames[0].shape[1])
        ),
        changed_fraction=changed,
        rtl_vs_fixed=checker.versus_fixed,
        rtl_vs_float=checker.versus_float,
        failure=_located(checker.fault, input_frames, scanlines) if checker.fault else None,
        seconds=seconds,
    )


def _design_for(
    filter: Filter,
    frames: list[Array],
    max_width: int | None,
    control: str | None,
    verilog: PathLike | None,
) -> tuple[Design, Filter]:
    """The Verilog to run, and the filter with its speckle resolved. Bad sizes are refused first."""
    size = Size.of(frames[0])
    design = None if verilog is None else users_design(filter, verilog, max_width, control, size)
    if design:
        limit = design.max_width
    elif max_width is None:
        limit = max_width_for(max(frame.shape[1] for frame in frames))
    else:
        limit = max_width
    check_max_width(limit)
    for frame in frames:
        check_frame_size(Size.of(frame), limit)
    if design and design.control == NONE:
        # A speckle that is built in leaves auto nothing to choose.
        stages = design.filter.stages[::-1]
        built_in = {each.noise_model: each.speckle for each in stages if hasattr(each, "speckle")}
        filter = filter.with_speckle(built_in).with_speckle(1)
    calibrated = filter.calibrated(frames)
    exported = calibrated if control == NONE else filter
    return design or fresh_design(exported, limit, control or PORT, size), calibrated


def _check_settable(design: Design, input_frames: list[InputFrame]) -> None:
    script = transactions(input_frames, design.initial, design.max_width)
    if design.control == NONE and any(transaction.writes for transaction in script):
        raise InputError(
            f"with --control none the core is fixed to {design.filter} on frames of "
            f"{design.initial[0]}x{design.initial[1]} in stream order, with no bypass; "
            "ask for just that, or use a core with a settings port"
        )


def check(
    simulator: Simulator,
    design: Design,
    input_frames: Sequence[InputFrame],
    *,
    stall: float = 0.0,
    seed: int = 0,
    waves: PathLike | None = None,
) -> Checker:
    """Play `input_frames`, each with its own settings, and return the checker that watched."""
    checker = Checker(input_frames, design.timing, on_time=not stall)
    script = transactions(input_frames, design.initial, design.max_width)
    idle_limit = idle_limit_for(design, max(given.pixels.shape[1] for given in input_frames), stall)
    with (
        nullcontext() if waves is None else replacing(waves) as vcd,
        simulate(
            simulator, script, stall=stall, seed=seed, idle_limit=idle_limit, waves=vcd
        ) as chunks,
        progress("simulating", checker.total, "pixel") as advance,
    ):
        for words in chunks:
            before = checker.received
            checker.feed(words)
            if checker.runaway:
                break
            advance(checker.received - before)
    checker.finish()
    return checker


def _pictures(pictures: ArrayLike | Sequence[Array], bits: int) -> list[Array]:
    if isinstance(pictures, list | tuple) and pictures and np.ndim(pictures[0]) == 2:
        return [frame for each in pictures for frame in _pictures(np.asarray(each), bits)]
    samples = as_samples(pictures, bits)
    return list(samples.reshape(-1, *samples.shape[-2:]))


def _located(fault: Fault, input_frames: Sequence[InputFrame], scanlines: str) -> Failure:
    given, line, pixel = input_frames[fault.frame], fault.line, fault.pixel
    window = bordered(
        given.pixels, range(line, line + 1), range(pixel, pixel + 1), given.filter.footprint
    )
    row, column = (pixel, line) if scanlines == "columns" else (line, pixel)
    return Failure(
        **asdict(fault), row=row, column=column, window=turned(window, scanlines).tolist()
    )
