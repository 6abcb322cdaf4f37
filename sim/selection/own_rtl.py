"""A user's files as a design to check: their own RTL, or their copy of an export."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from ...golden.filters.base import Filter
from ...golden.frames import MAX_BITS, MAX_SIDE, Size
from ...golden.support.errors import InputError
from ...golden.support.progress import log
from ...rtl.design import Design
from ...rtl.design.controls import (
    AXI_LITE,
    NONE,
    PORT,
    Samples,
    control_ports,
    exported_ports,
    tdata_bits,
)
from ...rtl.design.frame_store import external_bits, with_stores
from ...rtl.design.target import PORTABLE
from ...rtl.export.manifest import Manifest
from ...rtl.export.source import Source, manifest_in, read_source, top_module
from ...rtl.files.outputs import PathLike
from ..bench import ANY, Bench
from ..bus import Bus
from ..dut import Dut, described, fresh_dut
from ..engines.front_end import Interface, interface_of, preprocessed

#: The options that change nothing in how an export is driven.
_NO_MATTER = ("name", "size", "family")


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

    @cached_property
    def port_names(self) -> set[str] | None:
        """Without compiling it. None if that cannot be told."""
        from ...rtl.export.syntax import hierarchy_of

        if self.manifest and self.manifest.name == self.top:
            return {name for name, *_ in self.manifest.ports}
        found = hierarchy_of(self.text)
        return set(found.modules[self.top]) if found else None


@dataclass(frozen=True)
class OwnVhdl:
    paths: Sequence[PathLike]
    top: str | None
    manifest: None = None


OwnRtl = OwnVerilog | OwnVhdl


def own_rtl(
    verilog: Sequence[PathLike],
    vhdl: Sequence[PathLike],
    top: str | None,
    includes: Sequence[PathLike],
) -> OwnRtl | None:
    if vhdl and (verilog or includes):
        raise InputError(
            "no simulator here mixes languages; give --vhdl, or --verilog and --include"
        )
    return OwnVhdl(vhdl, top) if vhdl else own_verilog(verilog, top, includes)


def own_verilog(
    paths: Sequence[PathLike], top: str | None = None, includes: Sequence[PathLike] = ()
) -> OwnVerilog | None:
    """None if there are no `paths`."""
    if not paths:
        if top or includes:
            raise InputError("--top and --include describe your own RTL, so they need --verilog")
        return None
    source = read_source(paths, includes)
    text = preprocessed(source)
    manifest = manifest_in(text, source)
    return OwnVerilog(source, text, top_module(text, source, manifest, top), manifest)


def own_dut(
    own: OwnVerilog, filter: Filter, asked: dict[str, Any], size: Size, bench: Bench
) -> Dut:
    """`own`, as a core for `filter` with the `asked` options, on frames that start at `size`."""
    control = control_of(own)
    if own.manifest:
        _check_manifest(own.manifest, own.source.name, filter, asked)
    if asked.get("control", control) != control:
        raise InputError(f"the ports of {own.top} are those of --control {control}; drop --control")
    if own.manifest:
        design = own.manifest.design
    else:
        placed = with_stores(filter, [size], PORTABLE, asked.get("lanes", 1))
        design = replace(Design(placed, **asked), control=control)
    samples = Samples(filter.input_format, filter.output_format, external_bits(design.filter))
    ports = _checked_ports(own.ports, own.top, samples, control, Bus(design.lanes, design.adapters))
    _check_driven(own, ports)
    spare = [name for name, (way, _) in own.ports.items() if name not in ports and way == "input"]
    if spare:
        log.warning("%s has other inputs, which are held at 0: %s", own.top, ", ".join(spare))

    if own.manifest:
        dut = described(own.text, own.manifest)
        if control != design.control:
            # A wrapper has put another port before the settings, or tied them off to values that
            # only its author knows. Either way the line memory is as long as it was.
            wrapped = replace(design, control=control, size=None, meter=False)
            dut = replace(dut, design=wrapped, initial=None if control == NONE else dut.initial)
    elif bench.latency == ANY:
        unlimited = replace(design, max_width=asked.get("max_width", MAX_SIDE))
        dut = Dut(own.text, own.top, unlimited, None, None, ports)
    else:
        log.warning(
            "%s has no manifest line, so it is held to the latency of a fresh export of %s; "
            "--latency any lifts that",
            own.source.name,
            filter,
        )
        dut = fresh_dut(replace(design, size=design.size or size) if control == NONE else design)
        dut = dut if asked.get("control") == NONE else replace(dut, initial=None)
    # With a port and no known values, every setting is written.
    initial = {} if dut.initial is None and control != NONE else dut.initial
    return replace(
        dut,
        verilog=own.text,
        top=own.top,
        initial=initial,
        ports=ports,
        source=own.source,
        spare_inputs=tuple(spare),
    )


def _check_manifest(manifest: Manifest, name: str, filter: Filter, asked: dict[str, Any]) -> None:
    exported = manifest.design.filter
    if exported.bits != filter.bits:
        raise InputError(
            f"{name} is a core for {exported.bits}-bit samples, not {filter.bits}; "
            f"use --bits {exported.bits}, or generate it again with --bits {filter.bits}"
        )
    for key, made in ({"clock": None} | manifest.design.options).items():
        if key not in _NO_MATTER and asked.get(key, made) != made:
            flag = f"--{key.replace('_', '-')}"
            how = f"with {flag}" if made else f"without {flag}"
            how += "" if made is None or isinstance(made, bool) else f" {made}"
            raise InputError(f"{name} was made {how}; drop {flag}, or generate it again")
    if not exported.shares_hardware_with(filter):
        log.warning("%s was generated for %s, not for %s", name, exported, filter)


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
    data_bits = {
        "s_axis_video_tdata": samples.given.packed.bits,
        "m_axis_video_tdata": samples.made.bits,
    }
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
