"""Co-simulation: RTL against both golden models."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..golden.accuracy import Limits
from ..golden.apply import oriented
from ..golden.colour import BUS_ORDER, GREY
from ..golden.filters.base import Filter
from ..golden.frames import Array
from ..golden.support.errors import InputError
from ..rtl.design import Design, changed_options
from ..rtl.design.adapters import VIDEO
from ..rtl.files.outputs import PathLike, check_outputs
from .any_ports import is_taken_as_it_is, may_need_more_input, run_as_it_is
from .bench import EXACT, Bench
from .foreign.hookup import FIXED, Hookup
from .own_ports import check, run_on_our_ports
from .result import CosimResult
from .selection.choice import pixel_of
from .selection.own_rtl import OwnRtl, OwnVhdl, own_rtl

__all__ = ["check", "cosimulate", "run_bench"]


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
    vhdl: PathLike | Sequence[PathLike] | None = None,
    ports: Mapping[str, str] | None = None,
    ties: Mapping[str, int] | None = None,
    parameters: Mapping[str, int | str] | None = None,
    border: str | None = None,
    margin: int | None = None,
    shift: tuple[int, int] | None = None,
    blanking: tuple[int, int] | None = None,
    against: str = FIXED,
    simulator: str | None = None,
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
        verilog: Files or folders to check in place of a fresh export: a copy of one, or any RTL.
        top: Their top module or entity, if it cannot be told.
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
        vhdl: Files or folders of VHDL, in place of `verilog`. GHDL simulates them.
        ports: The port for each role that its name does not show, as in `{"in_data": "px"}`.
        ties: The value at which to hold each other input.
        parameters: Those of the top module, or its generics.
        border: "crop" if only the interior comes out, or "ignore" if the border means nothing.
        margin: The border's depth in pixels, if it is not the window's reach.
        shift: The rows and columns by which each result comes out later than its own place.
        blanking: The idle cycles after each line, and the idle lines after each frame.
        against: "float" holds the output to the reference alone, and not to the bit-true model.
        simulator: "icarus" simulates Verilog in four states, in place of Verilator.
    """
    files, entities = (
        [each] if isinstance(each, str | os.PathLike) else list(each or ())
        for each in (verilog, vhdl)
    )
    limits = Limits(max_error, max_mismatch, min_psnr)
    bench = Bench(
        engine, stall, seed, scanlines, bypass, latency, as_reset, limits, waves, waves_around
    )
    check_outputs([waves], [*files, *entities])
    asked = changed_options({"gapless": gapless, "stream": stream, "pixel": pixel, "meter": meter})
    stated = {"max_width": max_width, "control": control, "lanes": lanes}
    asked |= {key: value for key, value in stated.items() if value is not None}
    named = dict(ports or {}), dict(ties or {}), dict(parameters or {})
    hookup = Hookup(*named, border, margin, shift, blanking, against, simulator)
    return run_bench(filter, asked, pictures, own_rtl(files, entities, top, include), bench, hookup)


def run_bench(
    core: Filter | Design,
    asked: dict[str, Any],
    pictures: ArrayLike | Sequence[Array],
    own: OwnRtl | None,
    bench: Bench,
    hookup: Hookup,
) -> CosimResult:
    """`cosimulate`, with its arguments sorted. `asked` has those of the design that were given."""
    # A design is built as it stands, whichever way it is then fed.
    if isinstance(core, Design):
        filter, options = core.filter, core.options | asked
    else:
        core = filter = oriented(core, bench.scanlines)
        options = asked
    pixel = pixel_of(options, own)
    inputs = _pictures(pictures, filter, len(BUS_ORDER[pixel]))
    if isinstance(own, OwnVhdl) or is_taken_as_it_is(own, options, hookup):
        return run_as_it_is(core, asked, inputs, own, bench, hookup)
    result = run_on_our_ports(core, asked, inputs, own, bench, pixel)
    if may_need_more_input(result, own):
        again = run_as_it_is(core, asked, inputs, own, bench, hookup)
        return again if again.was_sent_more and again.is_finished else result
    return result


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
