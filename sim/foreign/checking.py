"""From a design and some pictures to a `CosimResult`."""

import hashlib
import tempfile
import time
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from ...golden.apply import turned
from ...golden.filters.base import Filter
from ...golden.frames import Array, Size
from ...golden.support.errors import InputError
from ...golden.support.progress import log
from ...rtl.design.controls import Samples
from ...rtl.export.provenance import samples_sha256
from ...rtl.files.outputs import replacing
from ..bench import Bench
from ..causes import Evidence
from ..failures import explained, located, warn_of_little_change
from ..result import CosimResult
from .hookup import FLOAT, Hookup
from .judging import Judgement, Standard
from .stimulus import Stimulus, conventions
from .top import Top
from .trials import Trials
from .wiring import Wiring, wired

MOST_PIXELS = 1 << 23


def check_as_it_is(
    top: Top,
    filter: Filter,
    pictures: list[Array],
    hookup: Hookup,
    bench: Bench,
    *,
    writes: Mapping[int, int],
    is_packet: bool,
) -> CosimResult:
    """`filter` has its speckle resolved. `writes` go to an export's settings port."""
    if filter.back_end or filter.input_format.is_iq:
        raise InputError("for I and Q, or scan-convert, your RTL needs the ports of an export")
    scanlines = bench.scanlines or filter.scanlines
    frames = _as_stream(pictures, scanlines)
    framing = hookup.framing(filter, scanlines)
    standard = Standard(filter, frames, framing, bench.limits, hookup.against == FLOAT)
    _check_standard(standard)
    samples = Samples(filter.input_format, filter.output_format, 0)
    wiring = wired(top, hookup, samples, Size.of(frames))
    _report(top, wiring, bench)

    possible = conventions(wiring, is_packet=is_packet)
    stimulus = Stimulus(
        frames, wiring, possible[0], hookup.blanking, bench.stall, bench.seed, writes
    )
    with tempfile.TemporaryDirectory(prefix="unspeckle-") as scratch:
        trials, began = Trials(top, standard, stimulus, Path(scratch)), time.perf_counter()
        judgement = trials.judgement(possible)
        unprompted = trials.unprompted.get(judgement.stimulus.convention)
        result = _result(top, judgement, pictures, bench, time.perf_counter() - began)
        notes = tuple(_notes(top, judgement, unprompted))
        result = replace(result, notes=notes, was_sent_more=unprompted is not None)
        if judgement.fault:
            result = explained(result, _evidence(top, judgement, trials, unprompted, scanlines))
        if bench.waves is not None:
            with replacing(bench.waves) as path:
                trials.write_waves(judgement, path.absolute())
    warn_of_little_change(result)
    return result


def _as_stream(pictures: list[Array], scanlines: str) -> Array:
    if len({picture.shape for picture in pictures}) > 1:
        raise InputError("this design is given frames of one size; check each size by itself")
    if sum(picture.size for picture in pictures) > MOST_PIXELS:
        raise InputError(
            f"this design is given up to {MOST_PIXELS:,} pixels; use --frames or --crop"
        )
    return np.ascontiguousarray(turned(np.stack(pictures), scanlines))


def _check_standard(standard: Standard) -> None:
    if not standard.filter.has_core and not standard.limits.given:
        raise InputError(
            f"{standard.filter} states no bound; give --max-error, --max-mismatch or --min-psnr"
        )
    if not standard.model[:, *standard.framing.judged(standard.model.shape)[0]].size:
        raise InputError("no pixel is left to judge inside the border; give a larger picture")


def _report(top: Top, wiring: Wiring, bench: Bench) -> None:
    if bench.stall and wiring.is_sync and not wiring.has_pixel_enable:
        raise InputError("sync video with no pixel enable cannot stall; drop --stall")
    if bench.waves_around is not None:
        raise InputError("--waves-around is for our own ports; --crop also keeps the waves small")
    log.info("%s is taken as it is: %s", top.name, wiring.stream)
    if wiring.unset:
        held = ", ".join(wiring.unset)
        log.warning("%s has other inputs, which are held at 0 unless --tie: %s", top.name, held)


def _notes(top: Top, judgement: Judgement, unprompted: int | None) -> list[str]:
    stimulus, standard = judgement.stimulus, judgement.standard
    wiring, (_, lines, pixels) = stimulus.wiring, standard.shape
    notes = ["; ".join([wiring.stream, *stimulus.convention.in_words(wiring)])]
    if ties := [f"{port.name}={value}" for port, value in wiring.ties.items()]:
        notes.append(f"held: {' '.join(ties)}")
    if unprompted is not None and judgement.is_finished:
        late = standard.count - unprompted
        notes.append(
            f"the last {late:,} pixels came out only when more input followed, so more was sent"
        )
    for role, part, period in (
        ("out_hsync", "line", pixels),
        ("out_vsync", "frame", lines * pixels),
    ):
        changes = np.flatnonzero(np.diff(judgement.capture.marks[role][: judgement.received])) + 1
        if role in wiring.roles and not judgement.fault and (changes % period).any():
            notes.append(f"{wiring.roles[role][0]} changes in the middle of an output {part}")
    if judgement.fault and top.parameters:
        values = " ".join(f"{name}={value}" for name, value in top.parameters.items())
        notes.append(f"parameters: {values}; lines have {standard.frames.shape[2]} pixels")
    return notes


def _result(
    top: Top, judgement: Judgement, pictures: list[Array], bench: Bench, seconds: float
) -> CosimResult:
    standard, capture, fault = judgement.standard, judgement.capture, judgement.fault
    filter, framing, frames = standard.filter, standard.framing, standard.frames
    scanlines = bench.scanlines or filter.scanlines
    outputs = judgement.outputs.clip(0, filter.output_format.levels[-1])
    place, own = framing.judged(standard.model.shape)
    changed = (outputs[:, *own] != filter.pictures(frames)[:, *place]) & judgement.is_judged[
        :, *own
    ]
    start, cycles = capture.taken[:1].sum(), capture.cycles[: judgement.received]
    return CosimResult(
        filter=filter,
        engine=top.simulator,
        stall=bench.stall,
        seed=bench.seed,
        scanlines=scanlines,
        bypass=bench.bypass,
        timing=None,
        inputs=pictures,
        outputs=list(turned(outputs.astype(filter.output_format.dtype), scanlines)),
        pixels=changed.size,
        cycles=int(cycles[-1] - start + 1) if len(cycles) else 0,
        latency_cycles=int(cycles[0] - start) if len(cycles) else 0,
        changed_fraction=float(changed.mean()),
        rtl_vs_fixed=judgement.versus_fixed,
        rtl_vs_float=judgement.versus_float,
        failure=located(fault, filter, frames[fault.frame], scanlines) if fault else None,
        seconds=seconds,
        verdicts=judgement.verdicts,
        provenance=_provenance(top, bench, pictures),
        is_finished=judgement.is_finished,
        ports=judgement.stimulus.wiring.in_words(),
        framing=framing.turned(scanlines),
    )


def _evidence(
    top: Top, judgement: Judgement, trials: Trials, unprompted: int | None, scanlines: str
) -> Evidence:
    standard, stimulus = judgement.standard, judgement.stimulus
    lasts = np.flatnonzero(judgement.capture.marks["out_last"] == 1)
    lengths = np.unique(np.diff(lasts, prepend=-1))
    has_lines = len(lengths) == 1 and not stimulus.convention.last_ends_frame
    return Evidence(
        filter=standard.filter,
        frames=standard.frames,
        words=judgement.capture.words,
        scanlines=scanlines,
        stall=stimulus.stall,
        passes_with=partial(trials.passes_with, judgement),
        framing=standard.framing,
        tolerance=standard.tolerance,
        unprompted=unprompted,
        further=stimulus.frames[len(standard.frames) :],
        line_words=int(lengths[0]) if has_lines else None,
        parameters=top.parameters,
    )


def _provenance(top: Top, bench: Bench, pictures: list[Array]) -> dict[str, Any]:
    return {
        "version": version("unspeckle"),
        "design": {"top": top.name, "parameters": dict(top.parameters)},
        "verilog_sha256": hashlib.sha256(top.text.encode(errors="surrogateescape")).hexdigest(),
        "input_sha256": samples_sha256(pictures),
        "seed": bench.seed,
        "stall": bench.stall,
        "tools": {top.simulator: top.version, "numpy": version("numpy")},
    }
