"""Co-simulation: the exported Verilog against both golden models."""

import os
import time
from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import partial
from importlib.metadata import version
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..golden.accuracy import Limits
from ..golden.apply import oriented, turned
from ..golden.borders import REPLICATED, bordered
from ..golden.colour import BUS_ORDER, GREY, luma_of
from ..golden.filters.base import Filter
from ..golden.filters.stage import borders_of
from ..golden.frames import Array
from ..golden.support.errors import InputError
from ..golden.support.progress import log
from ..rtl.design import Design, changed_options
from ..rtl.design.adapters import VIDEO
from ..rtl.export.provenance import provenance, samples_sha256
from ..rtl.files.outputs import PathLike, check_outputs
from .bench import EXACT, Bench
from .checks.checker import Checker
from .checks.faults import Fault
from .checks.trials import Run, worst_of_trials
from .checks.verdicts import verdicts_of
from .dut import Dut
from .engines.run import Simulator, prepare
from .engines.tools import find_verilator
from .playing import play
from .replays import Replays
from .result import LITTLE_CHANGE, CosimResult, Failure
from .selection.choice import check_settable, dut_for, filter_of, pixel_of
from .selection.own_rtl import OwnVerilog, own_verilog
from .stimulus.frames import InputFrame


def cosimulate(
    filter: Filter | Design,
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
    waves_around: int | None = None,
) -> CosimResult:
    """Stream pictures through the filter's core, and check every pixel and cycle.

    The core must equal the bit-true model, keep the stream's rules, and lie within the filter's
    `float_bound`. A faulty one gives a result that has not `passed`, never an exception.

    Args:
        filter: What the core must compute. A `speckle=auto` is measured on the pictures. Given
            a `Design`, the Verilog is the very text that `generate` writes for it.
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
        waves_around: Write only so many cycles on each side of the first fault to `waves`. If
            there is no fault, nothing is written.
    """
    files = [verilog] if isinstance(verilog, str | os.PathLike) else list(verilog or ())
    limits = Limits(max_error, max_mismatch, min_psnr)
    bench = Bench(
        engine, stall, seed, scanlines, bypass, latency, as_reset, limits, waves, waves_around
    )
    check_outputs([waves], files)
    asked = changed_options({"gapless": gapless, "stream": stream, "pixel": pixel, "meter": meter})
    stated = {"max_width": max_width, "control": control, "lanes": lanes}
    asked |= {key: value for key, value in stated.items() if value is not None}
    return run_bench(filter, asked, pictures, own_verilog(files, top, include), bench)


def run_bench(
    core: Filter | Design,
    asked: dict[str, Any],
    pictures: ArrayLike | Sequence[Array],
    own: OwnVerilog | None,
    bench: Bench,
) -> CosimResult:
    """`cosimulate`, with its arguments sorted. `asked` has those of the design that were given."""
    # A design is built as it stands, whichever way it is then fed.
    core = core if isinstance(core, Design) else oriented(core, bench.scanlines)
    filter = filter_of(core)
    pixel = pixel_of(core.options | asked if isinstance(core, Design) else asked, own)
    scanlines, stall, bypass = bench.scanlines or filter.scanlines, bench.stall, bench.bypass
    inputs = _pictures(pictures, filter, len(BUS_ORDER[pixel]))
    frames = [_turned(picture, scanlines) for picture in inputs]

    dut, calibrated = dut_for(core, asked, [luma_of(frame, pixel) for frame in frames], own, bench)
    colour: dict[str, Any] = {"pixel": pixel}
    colour["colour_threshold"] = dut.adapters.colour_threshold(filter.bits)
    input_frames = [InputFrame(frame, calibrated, bypass, **colour) for frame in frames]
    check_settable(dut, input_frames)
    waves = bench.waves if bench.waves_around is None else None
    simulator = prepare(dut, bench.engine, waves=waves is not None)

    began = time.perf_counter()
    run, checker = _worst(simulator, dut, stall, bench.seed, Run(input_frames, waves))
    is_timed = dut.timing is not None and not stall
    verdicts = verdicts_of(checker, input_frames, bench.limits, is_timed=is_timed)
    fault = checker.fault or (checker.values.furthest if verdicts.accuracy.failed else None)
    seconds = time.perf_counter() - began

    failure = waves_cycles = None
    if fault:
        replays = Replays(dut, bench, run, fault)
        diagnosis = replays.diagnosis(_exported(dut, own), scanlines)
        failure = replace(_located(fault, input_frames, scanlines), diagnosis=diagnosis)
        waves_cycles = replays.write_waves()

    changed = checker.values.changed / checker.pixels
    if changed < LITTLE_CHANGE and not bypass and not checker.fault:
        log.warning(
            "the filter changed only %.2f%% of the pixels, so this run shows little; "
            "use an input with speckle, and a speckle value that suits it (or auto)",
            100 * changed,
        )
    start = checker.starts[0] if checker.starts else 0
    if dut.timing and (stall or not checker.received):
        latency_cycles = dut.timing.latency(frames[0].shape[1])
    else:
        latency_cycles = checker.first_output - start if checker.received else 0
    return CosimResult(
        filter=calibrated,
        engine=bench.engine,
        stall=stall,
        seed=bench.seed,
        scanlines=scanlines,
        bypass=bypass,
        timing=dut.timing,
        inputs=inputs,
        outputs=[_turned(checker.values.output(index), scanlines) for index in range(len(frames))],
        pixels=checker.pixels,
        cycles=checker.last_output - start + 1 if checker.received else 0,
        latency_cycles=latency_cycles,
        changed_fraction=changed,
        rtl_vs_fixed=checker.values.versus_fixed,
        rtl_vs_float=checker.values.versus_float,
        failure=failure,
        seconds=seconds,
        lanes=dut.lanes,
        stream=dut.adapters.stream,
        pixel=pixel,
        verdicts=verdicts,
        provenance=_provenance(dut, bench, inputs),
        waves_cycles=waves_cycles,
    )


def _exported(dut: Dut, own: OwnVerilog | None) -> Design | None:
    """What the Verilog was generated from, if anything. A wrapper makes `dut.design` another."""
    if own is None:
        return dut.design
    return own.manifest.design if own.manifest else None


def _provenance(dut: Dut, bench: Bench, inputs: list[Array]) -> dict[str, Any]:
    tools = {"verilator": find_verilator().version}
    tools |= {name: version(name) for name in ["numpy", *["cocotb"] * (bench.engine == "cocotb")]}
    return provenance(
        dut.design,
        dut.source.unmarked.removesuffix("\n") if dut.source else dut.verilog,
        input_sha256=samples_sha256(inputs),
        seed=bench.seed,
        stall=bench.stall,
        tools=tools,
    )


def check(
    simulator: Simulator,
    dut: Dut,
    input_frames: Sequence[InputFrame],
    *,
    stall: float = 0.0,
    seed: int = 0,
    waves: PathLike | None = None,
) -> Checker:
    """Play `input_frames`, each with its own settings, and return the checker that watched.

    A user's design is also put to the trials of `trials`.
    """
    return _worst(simulator, dut, stall, seed, Run(input_frames, waves))[1]


def _worst(
    simulator: Simulator, dut: Dut, stall: float, seed: int, run: Run
) -> tuple[Run, Checker]:
    played = partial(play, simulator, dut, stall, seed)
    if dut.source:
        return worst_of_trials(played, run, simulator.engine, stall)
    return run, played(run)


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
