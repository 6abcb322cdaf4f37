"""Which Verilog a co-simulation runs, and whether that can do what is asked of it."""

from dataclasses import replace

from ..golden.filters.base import Filter
from ..golden.frames import Array, Size
from ..golden.support.errors import InputError
from ..rtl.export.manifest import with_keys_of_export
from ..rtl.interface.adapters import Adapters
from ..rtl.interface.controls import NONE, PORT
from ..rtl.interface.frame_store import check_capacity, external_bits, stored_pixels, with_stores
from ..rtl.interface.registers import check_frame_size, check_max_width, max_width_for
from ..rtl.interface.target import PORTABLE
from .design import Design, fresh_design
from .engines.build import STORE_WORDS
from .own_design import OwnVerilog, own_design
from .reset_values import (
    filter_settings,
    warn_of_reset_values,
    with_speckle_of_export,
)
from .stimulus import InputFrame, transactions


def design_for(
    filter: Filter,
    frames: list[Array],
    own: OwnVerilog | None,
    *,
    max_width: int | None,
    control: str | None,
    lanes: int | None,
    gapless: bool,
    adapters: Adapters,
    any_latency: bool,
    as_reset: bool,
) -> tuple[Design, Filter]:
    """The Verilog to run, and the filter with its speckle resolved. Bad sizes are refused first."""
    size, design = Size.of(frames[0]), None
    if own and own.manifest:
        filter = with_keys_of_export(filter, own.manifest.filter, own.source.name)
    if own:
        design = own_design(
            filter,
            own,
            size,
            max_width=max_width,
            control=control,
            lanes=lanes,
            gapless=gapless,
            adapters=adapters,
            any_latency=any_latency,
        )
    if design:
        limit = design.max_width
    elif max_width is None:
        limit = max_width_for(max(frame.shape[1] for frame in frames))
    else:
        limit = max_width
    check_max_width(limit)
    for frame in frames:
        check_frame_size(Size.of(frame), limit)
    sizes, lanes = [Size.of(frame) for frame in frames], design.lanes if design else lanes or 1
    placed = design.filter if design else with_stores(filter, sizes, PORTABLE, lanes)
    _check_store(placed, sizes, lanes)
    if design and design.initial and (as_reset or design.control == NONE):
        # A speckle that is built in leaves auto nothing to choose.
        filter = with_speckle_of_export(filter, design.filter)
    if own and own.manifest and design and design.control != NONE:
        warn_of_reset_values(filter, own.manifest.filter, own.source.name, as_reset=as_reset)
    calibrated = filter.calibrated(frames)
    if design is None:
        is_built_in = as_reset or control == NONE
        exported = with_stores(calibrated, sizes, PORTABLE, lanes) if is_built_in else placed
        design = fresh_design(
            exported,
            limit,
            control or PORT,
            size,
            lanes=lanes,
            gapless=gapless,
            adapters=adapters,
        )
    if as_reset and design.initial is not None:
        # Only what differs from `initial` is ever written.
        design = replace(design, initial=design.initial | filter_settings(calibrated))
    return (replace(design, timing=None) if any_latency else design), calibrated


def _check_store(filter: Filter, sizes: list[Size], lanes: int) -> None:
    for size in sizes:
        check_capacity(filter, size, lanes)
        if external_bits(filter) and stored_pixels(filter, size, lanes) > STORE_WORDS // 2 * lanes:
            most = STORE_WORDS // 2 * lanes
            raise InputError(f"the simulated frame store holds {most:,} pixels; use --crop")


def check_sync(design: Design, stall: float) -> None:
    if stall:
        raise InputError("sync video cannot stall; drop --stall")
    if design.timing is None or design.initial is None:
        raise InputError("sync video is held to an export's delay and settings; drop --latency any")
    if design.filter.remembers_earlier_frames:
        raise InputError(f"{design.filter} would remember the frames that a sync core locks to")


def check_settable(design: Design, input_frames: list[InputFrame]) -> None:
    if design.control != NONE:
        return
    if design.initial is None:
        if any(given.bypass for given in input_frames):
            raise InputError(f"{design.top} has no settings port, so --bypass cannot reach it")
        return
    script = transactions(input_frames, design.initial, design.max_width, design.bus)
    if any(transaction.writes for transaction in script):
        raise InputError(
            f"with --control none the core is fixed to {design.filter} on frames of "
            f"{design.initial[0]}x{design.initial[1]} in stream order, with no bypass; "
            "ask for just that, or use a core with a settings port"
        )
