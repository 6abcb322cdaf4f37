"""The INPUT argument, and the options that say how to read it."""

import argparse
import re
from collections.abc import Sequence
from typing import Any

from ...golden import Echoes, Filter, InputError, Scan, parse_filter
from ...golden.apply import SCANLINES, oriented
from ...golden.catalogue.parsing import parse_before_reading, stated_bits
from ...golden.filters.detector import Detector
from ...golden.filters.steered.stage import weights_files
from ...golden.placing import placed_on
from ...golden.scans.codes import CODINGS
from ...golden.scans.echoes import DEFAULT_DYNAMIC_RANGE
from ...rtl.export.provenance import samples_sha256
from ...rtl.files.outputs import PathLike, check_outputs
from ..scanfiles import read_scan
from ..scanfiles.formats.axes import AXES_HELP
from ..scanfiles.formats.dicom import PHOTOMETRICS
from ..scanfiles.formats.raw import TYPES
from ..scanfiles.formats.tables import LABELS
from ..scanfiles.samples import PREFIX, SAMPLES
from .common import INPUTS_READ, add_filter, plugins_of, size

_VALUED = (
    *("key", "axes", "labels", "photometric", "coding", "shape", "dtype", "offset"),
    *("dynamic_range", "decimate", "lines"),
)
_FLAGS = ("rescale", "rf", "iq")
INPUT_HELP = (
    "a picture, DICOM, volume, array, text or video file, a folder of frames, or "
    + ", ".join(PREFIX + name for name in SAMPLES)
)


def add_filter_and_input(parser: argparse.ArgumentParser, *, several: bool = False) -> None:
    add_filter(parser, "the input's depth")
    parser.add_argument("input", metavar="INPUT", nargs="+" if several else None, help=INPUT_HELP)
    add_reading_options(parser)


def add_reading_options(parser: argparse.ArgumentParser, *, streams: bool = True) -> None:
    if streams:
        parser.add_argument(
            "--scanlines",
            choices=SCANLINES,
            help="stream by rows or by columns (default: columns if the filter needs scan lines); "
            "for detector, how the file holds its lines (default: by their carrier)",
        )
    add = parser.add_argument_group("reading the input").add_argument
    add("--rescale", action="store_true", help="convert samples that do not suit --bits")
    add("--frames", type=_frames, metavar="N|A:B", help="frame N, or A up to but not B, from 0")
    add("--crop", type=box, metavar="WxH+X+Y", help="keep this part of each picture")
    add(
        "--key",
        metavar="NAME",
        help="which array of an NPZ, MAT or HDF5 file, file of a tar, or DICOM series of a folder",
    )
    add("--axes", metavar="LETTERS", help=f"of an array, such as yxf; {AXES_HELP}")
    add("--labels", choices=LABELS, help="which of a table's first row and column are numbering")
    add(
        "--photometric",
        choices=PHOTOMETRICS,
        metavar="NAME",
        help=f"in place of a DICOM's own: {', '.join(PHOTOMETRICS)}",
    )
    add("--shape", type=size, metavar="WxH", help="frame size of raw, hex or binary samples")
    add(
        "--dtype",
        metavar="TYPE",
        help=f"of raw samples (default: u8): {TYPES}; or hex, binary, text",
    )
    add("--offset", type=int, metavar="BYTES", help="where raw samples start")

    group = parser.add_argument_group("making a picture from echoes")
    kind, add = group.add_mutually_exclusive_group(), group.add_argument
    kind.add_argument("--rf", action="store_true", help="the input is RF lines")
    kind.add_argument("--iq", action="store_true", help="it is complex, or I and Q in turn")
    add("--dynamic-range", type=float, metavar="DB", help=f"(default: {DEFAULT_DYNAMIC_RANGE:g})")
    add("--decimate", type=int, metavar="N", help="(default: to at most 512 samples a line)")
    add("--lines", choices=SCANLINES, help="how the file holds lines (default: by their carrier)")
    add("--coding", choices=CODINGS, help="how unsigned words hold a sign (default: by their look)")


def _frames(text: str) -> slice:
    if re.fullmatch("[0-9]+", text):
        return slice(int(text), int(text) + 1)
    if match := re.fullmatch("([0-9]*):([0-9]*)", text):
        return slice(*(int(end) if end else None for end in match.groups()))
    raise argparse.ArgumentTypeError(f"write N or A:B, such as 0 or 10:20, not {text!r}")


def box(text: str) -> tuple[int, ...]:
    if match := re.fullmatch(r"([0-9]+)[xX]([0-9]+)\+([0-9]+)\+([0-9]+)", text):
        return tuple(int(match[group]) for group in (3, 4, 1, 2))
    raise argparse.ArgumentTypeError(f"write WIDTHxHEIGHT+X+Y, such as 200x100+40+0, not {text!r}")


def load(
    arguments: argparse.Namespace,
    source: str,
    outputs: list[PathLike | None],
    default_bits: int | None = None,
    *,
    needs_core: bool = True,
    colour: bool = False,
) -> tuple[Filter, Scan]:
    """The filter, at the width of the scan and for the way that it lies."""
    filter, scan = read_for(
        arguments, source, outputs, default_bits, needs_core=needs_core, colour=colour
    )
    # A design file describes a core as it is built, whichever way it is then fed.
    if getattr(arguments, "design_file", None):
        return filter, scan
    return placed_on(oriented(filter, arguments.scanlines), scan, arguments.scanlines), scan


def read_for(
    arguments: argparse.Namespace,
    source: str,
    outputs: list[PathLike | None],
    default_bits: int | None = None,
    *,
    needs_core: bool = True,
    colour: bool = False,
) -> tuple[Filter, Scan]:
    """The scan as the filter takes it, and the filter at its width."""
    filter = parse_before_reading(arguments.filter, arguments.bits)
    if needs_core:
        filter.check_core()
    check_outputs(outputs, weights_files(filter))
    bits = arguments.bits or stated_bits(arguments.filter) or default_bits
    scan = read_input(arguments, source, outputs, bits, colour=colour, filters=[filter])
    return parse_filter(arguments.filter, bits=scan.bits), scan


def read_input(
    arguments: argparse.Namespace,
    source: str,
    outputs: list[PathLike | None],
    bits: int | None,
    *,
    colour: bool = False,
    filters: Sequence[Filter] = (),
) -> Scan:
    """For these `filters`, which take one format. No output may be a file that was read."""
    signed = any(each.input_format.signed for each in filters)
    detectors = [each.front_end for each in filters if isinstance(each.front_end, Detector)]
    check_outputs(
        outputs, [source, getattr(arguments, "design_file", None), *plugins_of(arguments)]
    )
    given = {key: getattr(arguments, key) for key in _VALUED if getattr(arguments, key) is not None}
    shaping: dict[str, Any] = {
        k: given.pop(k) for k in ("dynamic_range", "decimate", "lines") if k in given
    }
    echoes = _echoes(arguments, shaping, filters[0] if signed else None)
    scan = read_scan(
        source,
        bits=bits or ("auto" if _may_fit_depth(arguments, detectors) else None),
        rescale=arguments.rescale,
        frames=arguments.frames,
        crop=arguments.crop,
        echoes=echoes,
        colour=colour,
        signed=signed,
        scanlines=arguments.scanlines if signed else None,
        **given,
    )
    check_outputs(outputs, scan.files)
    if getattr(arguments, "json", False) and not getattr(arguments, "hashes_inputs", False):
        vars(arguments).setdefault(INPUTS_READ, {})[source] = samples_sha256(scan.frames)
    return scan


def _may_fit_depth(arguments: argparse.Namespace, detectors: Sequence[Detector]) -> bool:
    """Not if a gain was chosen for the words' full scale, or if the hardware is already built."""
    is_built = any(getattr(arguments, key, None) for key in ("verilog", "vhdl", "port"))
    return bool(detectors) and not is_built and not any(e.gain or e.tgc for e in detectors)


def _echoes(
    arguments: argparse.Namespace, shaping: dict[str, Any], taker: Filter | None
) -> Echoes | None:
    """What --rf or --iq asks for, or what a `taker` of signed samples needs."""
    if taker is None:
        if arguments.rf or arguments.iq:
            return Echoes("rf" if arguments.rf else "iq", **shaping)
        for key in shaping:
            raise InputError(f"--{key.replace('_', '-')} needs --rf or --iq")
        return None
    kind = "iq" if taker.input_format.is_iq else "rf"
    if arguments.rf:
        raise InputError("detector takes RF samples as they are; drop --rf")
    if arguments.iq and kind == "rf":
        raise InputError("for I and Q, write detector:input=iq in place of --iq")
    for key in shaping.keys() - {"lines"}:
        raise InputError(
            f"--{key.replace('_', '-')} needs --rf or --iq; with a detector, write "
            f"detector:{key}={shaping[key]:g}"
        )
    # A plug-in's signed samples need not be echoes.
    return Echoes(kind, **shaping) if taker.front_end or shaping or kind == "iq" else None


def reading_values(arguments: argparse.Namespace) -> dict[str, Any]:
    """The options that read the input the same way again, --frames apart."""
    values: dict[str, Any] = {flag: True for flag in _FLAGS if getattr(arguments, flag)}
    values |= {key: value for key in _VALUED if (value := getattr(arguments, key)) is not None}
    if arguments.shape:
        values["shape"] = str(arguments.shape)
    return values | ({"crop": "{2}x{3}+{0}+{1}".format(*arguments.crop)} if arguments.crop else {})


def described(scan: Scan) -> str:
    count, rows, columns = scan.frames.shape
    return f"{count} frame{'s' * (count != 1)} of {columns}x{rows} at {scan.bits} bits"
