"""Co-simulation of RTL that has an export's ports, with every check of its timing."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from typing import Any

import numpy as np

from ..golden.apply import turned
from ..golden.colour import GREY, luma_of
from ..golden.filters.base import Filter
from ..golden.frames import Array
from ..golden.support.progress import log
from ..rtl.design import Design
from ..rtl.export.provenance import provenance, samples_sha256
from ..rtl.files.outputs import PathLike
from .bench import Bench
from .causes import Evidence
from .checks.checker import Checker
from .checks.trials import Run, worst_of_trials
from .checks.verdicts import Verdicts, verdicts_of
from .dut import Dut
from .engines.run import Simulator, prepare
from .engines.tools import find_verilator
from .failures import explained, located, warn_of_little_change
from .playing import play
from .replays import Replays
from .result import CosimResult
from .selection.choice import check_settable, dut_for, filter_of
from .selection.own_rtl import OwnVerilog
from .shares import ShareFailed, play_shares, shares_of
from .stimulus.frames import InputFrame


def run_on_our_ports(
    core: Filter | Design,
    asked: dict[str, Any],
    inputs: list[Array],
    own: OwnVerilog | None,
    bench: Bench,
    pixel: str,
) -> CosimResult:
    filter = filter_of(core)
    scanlines, stall, bypass = bench.scanlines or filter.scanlines, bench.stall, bench.bypass
    frames = [_turned(picture, scanlines) for picture in inputs]

    dut, calibrated = dut_for(core, asked, [luma_of(frame, pixel) for frame in frames], own, bench)
    colour: dict[str, Any] = {"pixel": pixel}
    colour["colour_threshold"] = dut.adapters.colour_threshold(filter.bits)
    input_frames = [InputFrame(frame, calibrated, bypass, **colour) for frame in frames]
    check_settable(dut, input_frames)
    waves = bench.waves if bench.waves_around is None else None
    simulator = prepare(dut, bench.engine, waves=waves is not None)

    began = time.perf_counter()
    run, checker, verdicts, failed = _judged(simulator, dut, bench, Run(input_frames, waves))
    fault = checker.fault or (checker.values.furthest if verdicts.accuracy.failed else None)
    seconds = time.perf_counter() - began

    failure = waves_cycles = None
    if fault:
        replays = Replays(dut, bench, run, fault)
        if failed:
            replays = Replays(dut, failed.share.bench, failed.share.run, failed.fault)
        diagnosis = replays.diagnosis(_exported(dut, own), scanlines)
        failure = located(fault, calibrated, input_frames[fault.frame].luma, scanlines)
        failure = replace(failure, diagnosis=diagnosis)
        waves_cycles = replays.write_waves()

    start = checker.starts[0] if checker.starts else 0
    if dut.timing and (stall or not checker.received):
        latency_cycles = dut.timing.latency(frames[0].shape[1])
    else:
        counted_from = start + (input_frames[0].size.area - 1 if filter.back_end else 0)
        latency_cycles = checker.first_output - counted_from if checker.received else 0
    result = CosimResult(
        filter=calibrated,
        engine=bench.engine,
        stall=stall,
        seed=bench.seed,
        scanlines=scanlines,
        bypass=bypass,
        timing=dut.timing,
        inputs=inputs,
        outputs=[
            _turned(checker.values.output(index), filter.output_scanlines(scanlines))
            for index in range(len(frames))
        ],
        pixels=checker.pixels,
        cycles=checker.last_output - start + 1 if checker.received else 0,
        latency_cycles=latency_cycles,
        changed_fraction=checker.values.changed / checker.pixels,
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
        is_finished=checker.received >= checker.total,
    )
    warn_of_little_change(result)
    # Where a datapath's signal is known to be wrong, that says more than any guess.
    if own and failure and not (failure.diagnosis and failure.diagnosis.signal):
        return _with_cause(result, checker, run, partial(play, simulator, dut))
    return result


def _judged(
    simulator: Simulator, dut: Dut, bench: Bench, run: Run
) -> tuple[Run, Checker, Verdicts, ShareFailed | None]:
    """Shares can pass a run. One that fails is played again in one piece, as its waves would be.

    If it then has no fault, a share's fault stands, and that share's failure comes last.
    """
    is_timed = dut.timing is not None and not bench.stall

    def verdicts_on(checker: Checker) -> Verdicts:
        return verdicts_of(checker, run.input_frames, bench.limits, is_timed=is_timed)

    failed = None
    if shares := shares_of(dut, bench, run):
        try:
            checker = play_shares(simulator, dut, run, shares)
            if not (verdicts := verdicts_on(checker)).accuracy.failed:
                return run, checker, verdicts, None
        except ShareFailed as error:
            failed = error
        log.info("the run fails; playing it again in one piece, to find its first fault")
    run, checker = _worst(simulator, dut, bench.stall, bench.seed, run)
    if checker.fault or not failed:
        return run, checker, verdicts_on(checker), None
    checker.faults.keep(failed.share.in_whole_run(failed.fault))
    return run, checker, verdicts_on(checker), failed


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
        return worst_of_trials(played, run, stall)
    return run, played(run)


def _turned(frame: Array, scanlines: str) -> Array:
    """As `turned`, for one frame, which may have a last axis for colour."""
    return turned(frame.T, scanlines).T


def _with_cause(
    result: CosimResult, checker: Checker, run: Run, replay: Callable[..., Checker]
) -> CosimResult:
    """For grey frames of one size. The search for a cause knows nothing of other settings."""
    frames = [given.luma for given in run.input_frames]
    if result.pixel != GREY or result.bypass or len({frame.shape for frame in frames}) > 1:
        return result
    if result.filter.back_end or result.filter.input_format.is_iq:
        return result
    words = np.concatenate([checker.values.output(n).ravel() for n in range(len(frames))])
    if not result.is_finished:
        words = words[: checker.received * (result.lanes == 1)]

    def passes_with(frames: Sequence[int] = (), skips: int = 0, **changes: Any) -> bool | None:
        if changes.keys() - {"stall"}:
            return None
        given = [run.input_frames[n] for n in frames] or run.input_frames
        again = replay(
            changes.get("stall", result.stall),
            result.seed,
            replace(run, input_frames=given, waves=None),
        )
        if not skips:
            return again.fault is None
        wanted = list(result.filter.fixed_frames(each.luma for each in given))
        return all(
            np.array_equal(again.values.output(n), wanted[n]) for n in range(skips, len(given))
        )

    stream = np.stack(frames), words.astype(np.int64)
    return explained(
        result, Evidence(result.filter, *stream, result.scanlines, result.stall, passes_with)
    )
