"""Co-simulation: the exported Verilog against both golden models."""

import os
import time
from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..golden.accuracy import Limits
from ..golden.apply import turned
from ..golden.borders import REPLICATED, bordered
from ..golden.colour import BUS_ORDER, GREY, luma_of
from ..golden.filters.base import Filter
from ..golden.filters.stage import borders_of
from ..golden.frames import Array
from ..golden.support.errors import InputError, unknown
from ..golden.support.progress import log, progress
from ..rtl.files.outputs import PathLike, check_outputs, replacing
from ..rtl.interface.adapters import SYNC, VIDEO, Adapters
from ..rtl.interface.target import check_lanes
from .checker import Checker, Fault
from .choosing import check_settable, check_sync, design_for
from .design import Design
from .engines.assertions import AssertionFailed
from .engines.run import Simulator, idle_limit_for, prepare, simulate
from .own_design import read_own_verilog
from .result import LITTLE_CHANGE, CosimResult, Failure
from .stimulus import InputFrame, Transaction, transactions
from .sync_checker import SyncChecker
from .sync_video import SyncScript
from .trials import Run, worst_of_trials
from .verdicts import verdicts_of

MAX_STALL = 0.99
EXACT, ANY = LATENCIES = ("exact", "any")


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
    lanes: int | None = None,
    gapless: bool = False,
    stream: str = VIDEO,
    pixel: str = GREY,
    meter: bool = False,
    verilog: PathLike | Sequence[PathLike] | None = None,
    top: str | None = None,
    include: Sequence[PathLike] = (),
    latency: str = EXACT,
    waves: PathLike | None = None,
    as_reset: bool = False,
    max_error: int | None = None,
    max_mismatch: float | None = None,
    min_psnr: float | None = None,
) -> CosimResult:
    """Stream pictures through the filter's core, and check every pixel and cycle.

    The core must equal the bit-true model, keep the stream's rules, and lie within the filter's
    `float_bound`. A faulty one gives a result that has not `passed`, never an exception.

    Args:
        filter: What the core must compute. A `speckle=auto` is measured on the pictures.
        pictures: A picture, a cine, or a list of pictures of any sizes.
        engine: "cocotb", or "native" for big inputs.
        stall: The chance that each side pauses on a cycle. At 0, timing is checked as well.
        seed: Seeds the stalls, and the values that stand for X and for registers before reset.
        scanlines: Stream by "rows" or "columns". It defaults to the filter's own.
        bypass: Set the core's bypass register.
        max_width: It defaults to an export's own, or else to one that holds the longest line.
        control: How the settings are reached. It defaults to what the ports say, or "port".
        lanes: Pixels per clock. It defaults to an export's own, or else to 1.
        gapless: Check a core that takes one frame straight after another.
        stream: As for `to_verilog`, unless an export says otherwise. Sync video has the standard
            blanking if its size has one, and each run of frames follows some to lock to.
        pixel: Likewise. A colour picture has a last axis of R, G and B, or of luma and chroma.
        meter: Likewise. Its readings are not checked.
        verilog: One or more files to check in place of a fresh export: a copy of one, or any RTL
            with the video ports.
        top: Their top module, if it cannot be told.
        include: Folders of files that they include.
        latency: "exact", or "any" to measure it and check the rest.
        waves: A VCD file to write.
        as_reset: Write none of the filter's settings, so that the values after reset must do.
        max_error: The most levels by which any pixel may differ from the rounded float reference.
            This and the next two replace the filter's own bound.
        max_mismatch: The share of the pixels that may differ from it at all.
        min_psnr: The least PSNR against it, in decibels.
    """
    files = [verilog] if isinstance(verilog, str | os.PathLike) else list(verilog or ())
    if latency not in LATENCIES:
        raise unknown("latency", latency, LATENCIES)
    if not files and (top or include):
        raise InputError("--top and --include describe your own RTL, so they need --verilog")
    if lanes is not None:
        check_lanes(lanes)
    filter.check_keeps_format("a core's ports")
    if not 0 <= stall <= MAX_STALL:
        raise InputError(f"--stall is a probability from 0 to {MAX_STALL}, not {stall}")
    if not 0 <= seed < (1 << 63):
        raise InputError(f"--seed must be from 0 to 2**63 - 1, not {seed}")
    if waves is not None and Path(waves).suffix.lower() != ".vcd":
        raise InputError(f"waves are written as VCD, so end the name {waves} in .vcd")
    limits = Limits(max_error, max_mismatch, min_psnr)
    check_outputs([waves], files)
    scanlines = scanlines or filter.scanlines
    own = read_own_verilog(files, top, include) if files else None
    adapters = Adapters(stream, pixel, meter)
    pixel = own.manifest.adapters.pixel if own and own.manifest else pixel
    Adapters(stream, pixel).check_suits(filter)
    inputs = _pictures(pictures, filter, len(BUS_ORDER[pixel]))
    frames = [_turned(picture, scanlines) for picture in inputs]

    design, calibrated = design_for(
        filter,
        [luma_of(frame, pixel) for frame in frames],
        own,
        max_width=max_width,
        control=control,
        lanes=lanes,
        gapless=gapless,
        adapters=adapters,
        any_latency=latency == ANY,
        as_reset=as_reset,
    )
    colour: dict[str, Any] = {"pixel": pixel}
    colour["colour_threshold"] = design.adapters.colour_threshold(filter.bits)
    input_frames = [InputFrame(frame, calibrated, bypass, **colour) for frame in frames]
    if design.adapters.stream == SYNC:
        check_sync(design, stall)
    check_settable(design, input_frames)
    simulator = prepare(design, engine, waves=waves is not None)

    began = time.perf_counter()
    checker = check(simulator, design, input_frames, stall=stall, seed=seed, waves=waves)
    is_timed = design.timing is not None and not stall
    verdicts = verdicts_of(checker, input_frames, limits, is_timed=is_timed)
    fault = checker.fault or (checker.furthest if verdicts.accuracy.failed else None)
    seconds = time.perf_counter() - began

    changed = checker.changed / checker.pixels
    if changed < LITTLE_CHANGE and not bypass and not checker.fault:
        log.warning(
            "the filter changed only %.2f%% of the pixels, so this run shows little; "
            "use an input with speckle, and a speckle value that suits it (or auto)",
            100 * changed,
        )
    start = checker.starts[0] if checker.starts else 0
    if design.timing and (stall or not checker.received):
        latency_cycles = design.timing.latency(frames[0].shape[1])
    else:
        latency_cycles = checker.first_output - start if checker.received else 0
    return CosimResult(
        filter=calibrated,
        engine=engine,
        stall=stall,
        seed=seed,
        scanlines=scanlines,
        bypass=bypass,
        timing=design.timing,
        inputs=inputs,
        outputs=[_turned(checker.output(index), scanlines) for index in range(len(frames))],
        pixels=checker.pixels,
        cycles=checker.last_output - start + 1 if checker.received else 0,
        latency_cycles=latency_cycles,
        changed_fraction=changed,
        rtl_vs_fixed=checker.versus_fixed,
        rtl_vs_float=checker.versus_float,
        failure=_located(fault, input_frames, scanlines) if fault else None,
        seconds=seconds,
        lanes=design.lanes,
        stream=design.adapters.stream,
        pixel=pixel,
        verdicts=verdicts,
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
    """Play `input_frames`, each with its own settings, and return the checker that watched.

    A user's design is also put to the trials of `trials`.
    """
    play = partial(_play, simulator, design, stall, seed)
    run = Run(input_frames, waves)
    return worst_of_trials(play, run, simulator.engine, stall) if design.source else play(run)


def _play(simulator: Simulator, design: Design, stall: float, seed: int, run: Run) -> Checker:
    input_frames = run.input_frames
    checker: Checker
    script: Iterable[Transaction]
    if design.adapters.stream == SYNC:
        video = SyncScript(design)
        video.add_frames(input_frames)
        checker, script = SyncChecker(input_frames, video), video.transactions
    else:
        checker = Checker(input_frames, None if stall or run.waits else design.timing, design.bus)
        script = transactions(input_frames, design.initial, design.max_width, design.bus)
    idle_limit = idle_limit_for(design, max(given.pixels.shape[1] for given in input_frames), stall)
    idle_limit += 2 * max(given.blanking for given in input_frames)
    if design.has_external_store and len(areas := {given.size.area for given in input_frames}) > 1:
        # Nothing shows while the store gives back a frame that has no use.
        idle_limit += round(2 * max(areas) / (1 - stall))
    with (
        nullcontext() if run.waves is None else replacing(run.waves) as vcd,
        simulate(
            simulator,
            script,
            stall=stall,
            seed=seed,
            idle_limit=idle_limit,
            waves=vcd,
            unknowns=run.unknowns,
            waits=run.waits,
        ) as chunks,
        progress("simulating", checker.total * design.lanes, "pixel") as advance,
    ):
        try:
            for rows in chunks:
                before = checker.received
                checker.feed(rows)
                if run.most_beats is not None and checker.received > run.most_beats:
                    return checker
                if checker.runaway:
                    break
                advance((checker.received - before) * design.lanes)
        except AssertionFailed as failed:
            checker.note_assertion(failed.cycle, failed.text)
    checker.finish()
    return checker


def _pictures(
    pictures: ArrayLike | Sequence[Array], filter: Filter, components: int
) -> list[Array]:
    axes = 2 if components == 1 else 3
    if isinstance(pictures, list | tuple) and pictures and np.ndim(pictures[0]) == axes:
        return [
            frame for each in pictures for frame in _pictures(np.asarray(each), filter, components)
        ]
    array = np.asarray(pictures)
    if components > 1 and (array.ndim not in (3, 4) or array.shape[-1] != components):
        raise InputError(f"this pixel format needs a last axis of {components}, not {array.shape}")
    samples = filter.samples(array.reshape(*array.shape[:-2], -1) if components > 1 else array)
    return list(samples.reshape(-1, *array.shape[-axes:]))


def _turned(frame: Array, scanlines: str) -> Array:
    """As `turned`, for one frame, which may have a last axis for colour."""
    return turned(frame.T, scanlines).T


def _located(fault: Fault, input_frames: Sequence[InputFrame], scanlines: str) -> Failure:
    given, line, pixel = input_frames[fault.frame], fault.line, fault.pixel
    border, *_ = *borders_of(given.filter), REPLICATED
    sample = pixel * given.filter.decimation
    place = range(line, line + 1), range(sample, sample + 1)
    window = bordered(given.luma, *place, given.filter.footprint, border)
    row, column = (pixel, line) if scanlines == "columns" else (line, pixel)
    return Failure(
        **asdict(fault), row=row, column=column, window=turned(window, scanlines).tolist()
    )
