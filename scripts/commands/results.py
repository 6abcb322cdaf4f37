"""The OUT argument: a filter's result, with as much of its input's scale as still holds."""

import argparse
from dataclasses import replace

from ...golden import Acquisition, Filter, Scan
from ...golden.apply import turned
from ...golden.filters.steered.weights import abridged
from ...golden.frames import Array, Size
from ...golden.placing import converted
from ...rtl.files.outputs import PathLike
from ..scanfiles.write import ENDINGS, check_format, write_scan
from .scans import load


def add_output(parser: argparse.ArgumentParser, *, required: bool = False) -> None:
    parser.add_argument("-o", "--output", metavar="OUT", required=required, help=ENDINGS)


def load_for_output(
    arguments: argparse.Namespace,
    *others: PathLike | None,
    default_bits: int | None = None,
    needs_core: bool = True,
    colour: bool = False,
) -> tuple[Filter, Scan]:
    """`load`, having made sure that OUT can hold the result."""
    if arguments.output is not None:
        check_format(arguments.output, 1, 8, colour=colour)
    filter, scan = load(
        arguments,
        arguments.input,
        [arguments.output, *others],
        default_bits,
        needs_core=needs_core,
        colour=colour,
    )
    if arguments.output is not None:
        check_format(arguments.output, len(scan.frames), filter.output_format.bits, colour=colour)
    return filter, scan


def write_result(
    path: PathLike, pixels: Array, filter: Filter, scan: Scan, scanlines: str | None
) -> None:
    """What `filter` made of `scan`, with as much of its scale as still holds."""
    write_scan(
        path,
        pixels,
        filter.output_format.bits,
        colour=scan.colour is not None,
        acquisition=_scale_after(filter, scan, pixels, scanlines or filter.scanlines),
        description=f"unspeckle {abridged(filter.spelled(in_full=True))}",
    )


def pixel_aspect_after(filter: Filter, scan: Scan, scanlines: str | None) -> float:
    return _scale_after(filter, scan, scan.pixels, scanlines or filter.scanlines).pixel_aspect


def _scale_after(filter: Filter, scan: Scan, pixels: Array, scanlines: str) -> Acquisition:
    acquisition, size = scan.acquisition, Size.of(turned(scan.frames, scanlines))
    if filter.back_end:
        return converted(acquisition, filter.back_end)
    if filter.output_size(size) != filter.picture_size(size):
        acquisition = acquisition.without_scale()
    elif filter.decimation == 1 and pixels.shape[: scan.pixels.ndim] != scan.pixels.shape:
        acquisition = replace(acquisition, regions=())  # RTL has cropped it.
    along_lines = "rows" if scanlines == "columns" else "columns"
    return acquisition.thinned(**{along_lines: filter.decimation})
