"""A user's own Verilog as a design to check: their own RTL, or their copy of an export."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ..golden.filters.base import Filter
from ..golden.frames import MAX_BITS, MAX_SIDE, Size
from ..golden.support.errors import InputError
from ..golden.support.progress import log
from ..rtl.export.manifest import Manifest
from ..rtl.export.source import Source, manifest_in, read_source, top_module
from ..rtl.files.outputs import PathLike
from ..rtl.interface.adapters import PLAIN, Adapters
from ..rtl.interface.controls import (
    AXI_LITE,
    NONE,
    PORT,
    Samples,
    control_ports,
    exported_ports,
    tdata_bits,
)
from ..rtl.interface.frame_store import external_bits, with_stores
from ..rtl.interface.target import PORTABLE
from ..rtl.interface.timing import Timing
from .bus import Bus
from .design import Design, described, fresh_design
from .engines.front_end import Interface, interface_of, preprocessed


@dataclass(frozen=True)
class OwnVerilog:
    """`text` has all that the files include written in. `ports` are those of `top`."""

    source: Source
    text: str
    top: str
    manifest: Manifest | None

    @cached_property
    def interface(self) -> Interface:
        return interface_of(self.text, self.top, self.source.name)

    @property
    def ports(self) -> dict[str, tuple[str, int]]:
        return self.interface.ports


def read_own_verilog(
    paths: Sequence[PathLike], top: str | None = None, includes: Sequence[PathLike] = ()
) -> OwnVerilog:
    source = read_source(paths, includes)
    text = preprocessed(source)
    manifest = manifest_in(text, source)
    return OwnVerilog(source, text, top_module(text, source, manifest, top), manifest)


def own_design(
    filter: Filter,
    own: OwnVerilog,
    size: Size,
    *,
    max_width: int | None,
    control: str | None,
    lanes: int | None,
    gapless: bool,
    adapters: Adapters,
    any_latency: bool,
) -> Design:
    """`own`, to be checked as a core for `filter` on frames that start with one of `size`."""
    if own.manifest:
        _check_manifest(own.manifest, own.source.name, filter, max_width, control)
        _check_rate(own.manifest.timing, own.source.name, lanes, gapless)
        if adapters not in (PLAIN, made := own.manifest.adapters):
            raise InputError(
                f"{own.source.name} was made with --stream {made.stream} --pixel {made.pixel}"
                f"{' --meter' * made.meter}; drop those options"
            )
        adapters = made
    lanes = own.manifest.timing.lanes if own.manifest else lanes or 1
    kind = control_of(own)
    if control not in (None, kind):
        raise InputError(f"the ports of {own.top} are those of --control {kind}; drop --control")
    if not own.manifest:
        filter = with_stores(filter, [size], PORTABLE, lanes)
    stored_bits = external_bits(own.manifest.filter if own.manifest else filter)
    samples = Samples(filter.input_format, filter.output_format, stored_bits)
    ports = _checked_ports(own.ports, own.top, samples, kind, Bus(lanes, adapters))
    _check_driven(own, ports)
    spare = [name for name, (way, _) in own.ports.items() if name not in ports and way == "input"]
    if spare:
        log.warning("%s has other inputs, which are held at 0: %s", own.top, ", ".join(spare))

    if own.manifest:
        design = described(own.text, own.manifest)
        if kind == NONE != design.control:
            # A wrapper has tied the settings off, to values that only its author knows.
            design = replace(design, initial=None)
    elif any_latency:
        limit = MAX_SIDE if max_width is None else max_width
        design = Design(
            own.text,
            own.top,
            filter,
            limit,
            None,
            None,
            kind,
            ports,
            lanes=lanes,
            adapters=adapters,
        )
    else:
        log.warning(
            "%s has no manifest line, so it is held to the latency of a fresh export of %s; "
            "--latency any lifts that",
            own.source.name,
            filter,
        )
        design = fresh_design(
            filter, max_width, kind, size, lanes=lanes, gapless=gapless, adapters=adapters
        )
        design = design if control == NONE else replace(design, initial=None)
    # With a port and no known values, every setting is written.
    initial = {} if design.initial is None and kind != NONE else design.initial
    return replace(
        design,
        verilog=own.text,
        top=own.top,
        initial=initial,
        control=kind,
        ports=ports,
        source=own.source,
        spare_inputs=tuple(spare),
    )


def _check_manifest(
    manifest: Manifest, name: str, filter: Filter, max_width: int | None, control: str | None
) -> None:
    if manifest.filter.bits != filter.bits:
        raise InputError(
            f"{name} is a core for {manifest.filter.bits}-bit samples, not {filter.bits}; "
            f"use --bits {manifest.filter.bits}, or generate it again with --bits {filter.bits}"
        )
    if max_width not in (None, manifest.max_width):
        raise InputError(f"{name} has a max width of {manifest.max_width}; drop --max-width")
    if control not in (None, manifest.control):
        raise InputError(f"{name} was made with --control {manifest.control}; drop --control")
    if not manifest.filter.shares_hardware_with(filter):
        log.warning("%s was generated for %s, not for %s", name, manifest.filter, filter)


def _check_rate(timing: Timing, name: str, lanes: int | None, gapless: bool) -> None:
    if lanes not in (None, timing.lanes):
        raise InputError(f"{name} was made with --lanes {timing.lanes}; drop --lanes")
    if gapless and not timing.gapless:
        raise InputError(f"{name} was made without --gapless; drop it, or generate again with it")


def control_of(own: OwnVerilog) -> str:
    """How its settings are reached. One port of a kind is enough, so the rest count as missing."""
    kinds = (
        kind for kind in (PORT, AXI_LITE) if any(p[0] in own.ports for p in control_ports(kind))
    )
    return next(kinds, NONE)


def _checked_ports(
    found: dict[str, tuple[str, int]], top: str, samples: Samples, control: str, bus: Bus
) -> dict[str, int]:
    """The width of each port that the bench connects."""
    wanted = {
        name: (direction, width)
        for name, direction, width, _ in exported_ports(samples, control, bus.lanes, bus.adapters)
    }
    for optional in {"frame_error", "blanking_error"} - found.keys():
        wanted.pop(optional, None)
    if missing := [name for name in wanted if name not in found]:
        raise InputError(
            f"{top} has no port {', '.join(missing)}; add or rename it, wrap the module, "
            "or choose another with --top"
        )
    data_bits = {"s_axis_video_tdata": samples.given.bits, "m_axis_video_tdata": samples.made.bits}
    for name, (direction, width) in wanted.items():
        if found[name][0] != direction:
            raise InputError(f"{name} is an {found[name][0]} of {top}, and must be an {direction}")
        if name in data_bits:
            _check_tdata(f"{name} of {top}", found[name][1], data_bits[name], bus.samples)
        is_exact = width == 1 or name in ("in_data", "out_data") or "_store_" in name
        if is_exact and found[name][1] != width:
            raise InputError(f"{name} of {top} has {found[name][1]} bits, and must have {width}")
    return {name: found[name][1] for name in wanted}


def _check_driven(own: OwnVerilog, connected: dict[str, int]) -> None:
    if names := [name + bits for name, bits in own.interface.undriven.items() if name in connected]:
        raise InputError(
            f"{own.top} has undriven outputs: {', '.join(names)}; assign 0 to any that has no use"
        )


def _check_tdata(port: str, found: int, bits: int, count: int) -> None:
    least = bits * count
    most = max(tdata_bits(least), MAX_BITS)
    if not least <= found <= most:
        samples = "samples" if count == 1 else f"{count} samples"
        raise InputError(
            f"{port} has {found} bits, and {samples} of {bits} bits need "
            f"from {least} to {most}; check --bits, --lanes and --pixel"
        )
