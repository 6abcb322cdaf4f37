"""Which Verilog a co-simulation runs, and whether that can do what is asked of it."""

from dataclasses import replace
from typing import Any

from ...golden.filters.base import Filter
from ...golden.frames import Array, Size
from ...golden.support.errors import InputError
from ...rtl.design import Design
from ...rtl.design.adapters import SYNC
from ...rtl.design.controls import NONE
from ...rtl.design.frame_store import check_capacity, external_bits, stored_pixels, with_stores
from ...rtl.design.registers import check_frame_size, check_max_width, max_width_for
from ...rtl.design.rules import refuse_conflicts
from ...rtl.export.manifest import with_keys_of_export
from ..bench import ANY, Bench
from ..dut import Dut, fresh_dut
from ..engines.build import STORE_WORDS
from ..stimulus.frames import InputFrame, transactions
from .own_rtl import OwnVerilog, own_dut
from .reset_values import (
    filter_settings,
    warn_of_reset_values,
    with_speckle_of_export,
)


def dut_for(
    core: Filter | Design,
    asked: dict[str, Any],
    frames: list[Array],
    own: OwnVerilog | None,
    bench: Bench,
) -> tuple[Dut, Filter]:
    """The Verilog to run, and the filter with its speckle resolved.

    A design is built just as `generate` would build it. For a mere filter, what is not `asked`
    is chosen to suit the frames. Bad sizes are refused before any build.
    """
    sizes = [Size.of(frame) for frame in frames]
    design = dut = None
    if isinstance(core, Design):
        design = replace(core, **asked).settled()
        filter, asked = design.filter, design.options
    else:
        filter = core
    if own:
        if own.manifest:
            filter = with_keys_of_export(filter, own.manifest.filter, own.source.name)
        dut = own_dut(own, filter, asked, sizes[0], bench)
    suited = dut.design if dut else design or suited_to(sizes, filter, asked)
    refuse_conflicts(suited, bench.use)
    for size in sizes:
        check_frame_size(size, suited.max_width)
    _check_store(suited.filter, sizes, suited.lanes)
    if design and not dut:
        dut = fresh_dut(design)

    uses_reset_values = bench.as_reset or suited.control == NONE
    if dut and dut.initial and uses_reset_values:
        # A speckle that is built in leaves auto nothing to choose.
        filter = with_speckle_of_export(filter, dut.filter)
    if own and own.manifest and suited.control != NONE:
        warn_of_reset_values(filter, own.manifest.filter, own.source.name, as_reset=bench.as_reset)
    calibrated = filter.calibrated(frames)
    if dut is None:
        dut = fresh_dut(suited_to(sizes, calibrated, asked) if uses_reset_values else suited)
    if bench.as_reset and dut.initial is not None:
        # Only what differs from `initial` is ever written.
        dut = replace(dut, initial=dut.initial | filter_settings(calibrated))
    return (replace(dut, timing=None) if bench.latency == ANY else dut), calibrated


def suited_to(sizes: list[Size], filter: Filter, asked: dict[str, Any]) -> Design:
    inferred: dict[str, Any] = {"max_width": max_width_for(max(size.width for size in sizes))}
    check_max_width(limit := (inferred | asked)["max_width"])
    for size in sizes:
        check_frame_size(size, limit)
    if asked.get("control") == NONE:
        inferred["size"] = sizes[0]
    design = Design(filter, **inferred | asked)
    return replace(design, filter=with_stores(filter, sizes, design.target.family, design.lanes))


def _check_store(filter: Filter, sizes: list[Size], lanes: int) -> None:
    for size in sizes:
        check_capacity(filter, size, lanes)
        if external_bits(filter) and stored_pixels(filter, size, lanes) > STORE_WORDS // 2 * lanes:
            most = STORE_WORDS // 2 * lanes
            raise InputError(f"the simulated frame store holds {most:,} pixels; use --crop")


def check_settable(dut: Dut, input_frames: list[InputFrame]) -> None:
    if dut.control != NONE:
        return
    if dut.initial is None and dut.design.stream == SYNC:
        raise InputError("sync video is held to an export's delay and settings; give it its ports")
    if dut.initial is None:
        if any(given.bypass for given in input_frames):
            raise InputError(f"{dut.top} has no settings port, so --bypass cannot reach it")
        return
    script = transactions(input_frames, dut.initial, dut.max_width, dut.bus)
    if any(transaction.writes for transaction in script):
        raise InputError(
            f"with --control none the core is fixed to {dut.filter} on frames of "
            f"{dut.initial[0]}x{dut.initial[1]} in stream order, with no bypass; "
            "ask for just that, or use a core with a settings port"
        )
