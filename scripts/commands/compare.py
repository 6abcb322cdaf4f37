"""score cores and software yardsticks on one input, and plot their quality against LUTs"""

import argparse
import re
from pathlib import Path

from ...golden import InputError, Scan, parse_filter
from ...golden.catalogue.parsing import parse_before_reading, stated_bits
from ...golden.frames import Array
from ...golden.quality.tuning import TUNING_SEEDS
from ...golden.scans.phantom import KINDS, TISSUES
from ...rtl.files.outputs import PathLike
from ..comparison import compare
from ..comparison.comparing import FILES
from ..private import name_of
from ..scanfiles.samples import PREFIX
from .common import Outcome, add_board, add_filter, add_tools_on_path, aligned
from .designs import add_max_width
from .results import pixel_aspect_after
from .scans import INPUT_HELP, add_reading_options, box, read_input
from .truths import drawn, is_drawn, truth_of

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
    add("--tune", action="store_true", help="find each filter's best settings on other seeds")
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
    early = [parse_before_reading(text, arguments.bits) for text in arguments.filter]
    if len({(each.input_format.signed, each.input_format.is_iq) for each in early}) > 1:
        raise InputError("detector takes RF, so start all of the filters with it, or none")
    widths = {arguments.bits or stated_bits(text) for text in arguments.filter} - {None}
    if len(widths) > 1:
        raise InputError("the filters state different sample widths; use --bits")
    folder = Path(arguments.output)
    outputs: list[PathLike | None] = [folder / name for name in FILES.values()]
    scan = read_input(arguments, arguments.input, outputs, next(iter(widths), None), filters=early)
    filters = [parse_filter(text, bits=scan.bits) for text in arguments.filter]
    truth = truth_of(arguments, arguments.input, filters[0], outputs)
    pictures, tune_on = _frames_to_score_and_tune(arguments, scan, truth)

    result = compare(
        filters,
        pictures,
        folder,
        truth=truth,
        tune_on=tune_on,
        background=arguments.background,
        target=arguments.target,
        zoom=arguments.zoom,
        board=arguments.board,
        max_width=arguments.max_width,
        scanlines=arguments.scanlines,
        native=arguments.native,
        source=name_of(arguments.input),
        pixel_aspect=pixel_aspect_after(filters[0], scan, arguments.scanlines),
    )
    page = folder / FILES["html"]
    lines = [*aligned(result.table(), named=True), "", *result.remarks]
    if result.tuned:
        lines += ["As tuned, to copy:", *(f"  {row.name}" for row in result.rows[1:])]
    lines.append(f"see {page}")
    return Outcome("\n".join(lines), result.to_json() | {"report": str(page)})


def _frames_to_score_and_tune(
    arguments: argparse.Namespace, scan: Scan, truth: Array | None
) -> tuple[Array, Array | None]:
    """A filter is never scored on a frame that it was tuned on."""
    if is_drawn(arguments, arguments.input):
        seeds = arguments.seeds or range(1)
        others = TUNING_SEEDS
        if any(seed in seeds for seed in others):
            others = tuple(range(seeds.stop, seeds.stop + len(others)))
        if truth is not None and truth.ndim == 3:
            if len(seeds) > 1:
                raise InputError(f"each seed of {arguments.input} is a whole cine; give one")
            others = others[:1]
        scored = drawn(arguments, arguments.input, scan.bits, seeds)[0]
        if not arguments.tune:
            return scored, None
        return scored, drawn(arguments, arguments.input, scan.bits, others)[0]
    if arguments.seeds:
        names = ", ".join(PREFIX + kind for kind in KINDS | TISSUES)
        raise InputError(f"--seeds is for the phantoms: {names}")
    if not arguments.tune:
        return scan.pixels, None
    if truth is None or truth.ndim == 3 or len(scan.frames) < 2:
        raise InputError("--tune needs a phantom, or else one --truth and two frames or more")
    half = len(scan.frames) // 2
    return scan.frames[half:], scan.frames[:half]
