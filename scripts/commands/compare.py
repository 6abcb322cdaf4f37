"""score cores and software yardsticks on one input, and plot their quality against LUTs"""

import argparse
import re
from pathlib import Path

import numpy as np

from ...golden import InputError, Scan, Size, make_phantom, parse_filter
from ...golden.catalogue.parsing import stated_bits
from ...golden.frames import Array, box_slices
from ...golden.scans.phantom import KINDS
from ...rtl.files.outputs import PathLike
from ..comparison import compare
from ..comparison.comparing import FILES
from ..scanfiles.samples import PREFIX
from .common import Outcome, add_board, add_filter, add_max_width, add_tools_on_path, aligned
from .scans import INPUT_HELP, add_reading_options, box, read_input

_MOST_SEEDS = 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_filter(parser, "the input's depth", several=True)
    add = parser.add_argument
    add("--input", metavar="INPUT", required=True, help=INPUT_HELP)
    add("-o", "--output", metavar="DIR", default="comparison", help="(default: %(default)s)")
    known = parser.add_mutually_exclusive_group()
    known.add_argument(
        "--truth", metavar="FILE", help="the input without speckle; phantoms have one"
    )
    known.add_argument("--seeds", type=_seeds, metavar="N|A:B", help="draw a phantom with these")
    add("--background", type=box, metavar="WxH+X+Y", help="flat speckle, for its SNR and for CNR")
    add("--target", type=box, metavar="WxH+X+Y", help="the region whose CNR is measured")
    add("--zoom", type=box, metavar="WxH+X+Y", help="the page's close-up")
    add_board(parser, required=False)
    add_max_width(parser)
    add_tools_on_path(parser)
    add_reading_options(parser)


def _seeds(text: str) -> range:
    if match := re.fullmatch("([0-9]{1,9})(?::([0-9]{1,9}))?", text):
        seeds = range(int(match[1]), int(match[2] or int(match[1]) + 1))
        if 1 <= len(seeds) <= _MOST_SEEDS:
            return seeds
    raise argparse.ArgumentTypeError(
        f"write N, or A:B for 1 to {_MOST_SEEDS} seeds from A up to but not B, not {text!r}"
    )


def run(arguments: argparse.Namespace) -> Outcome:
    for text in arguments.filter:
        parse_filter(text, bits=arguments.bits)
    widths = {arguments.bits or stated_bits(text) for text in arguments.filter} - {None}
    if len(widths) > 1:
        raise InputError("the filters state different sample widths; use --bits")
    folder = Path(arguments.output)
    outputs: list[PathLike | None] = [folder / name for name in FILES.values()]
    scan = read_input(arguments, arguments.input, outputs, next(iter(widths), None))
    pictures, truth = _with_truth(arguments, scan, outputs)

    result = compare(
        [parse_filter(text, bits=scan.bits) for text in arguments.filter],
        pictures,
        folder,
        truth=truth,
        background=arguments.background,
        target=arguments.target,
        zoom=arguments.zoom,
        board=arguments.board,
        max_width=arguments.max_width,
        scanlines=arguments.scanlines,
        native=arguments.native,
        source=Path(arguments.input).name,
    )
    page = folder / FILES["html"]
    lines = [*aligned(result.table(), named=True), "", *result.remarks, f"see {page}"]
    return Outcome("\n".join(lines), result.to_json() | {"report": str(page)})


def _with_truth(
    arguments: argparse.Namespace, scan: Scan, outputs: list[PathLike | None]
) -> tuple[Array, Array | None]:
    if arguments.truth is not None:
        whole = argparse.Namespace(**vars(arguments) | {"frames": None})
        return scan.pixels, read_input(whole, arguments.truth, outputs, scan.bits).pixels
    kind = arguments.input.removeprefix(PREFIX)
    if kind == arguments.input or kind not in KINDS or arguments.rf or arguments.iq:
        if arguments.seeds:
            raise InputError(f"--seeds is for the phantoms: {', '.join(PREFIX + k for k in KINDS)}")
        return scan.pixels, None
    drawn = [make_phantom(bits=scan.bits, seed=seed, kind=kind) for seed in arguments.seeds or [0]]
    size = Size.of(drawn[0].image)
    kept = box_slices("--crop", arguments.crop or (0, 0, *size), size)
    return np.stack([each.image[kept] for each in drawn]), drawn[0].truth[kept]
