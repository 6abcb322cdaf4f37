"""filter a scan in software, with the bit-true model or the float reference"""

import argparse

import numpy as np

from ...golden import Filter, InputError, apply_filter
from ...golden.apply import MODELS, calibrated_on, model_for
from ...golden.colour import RGB, default_threshold, luma_of, with_luma
from ...golden.frames import MAX_BITS, round_half_up
from ..scanfiles.write import holds_fractions
from .batch import is_batch, run_batch
from .common import Outcome
from .results import add_output, load_for_output, write_result
from .scans import add_filter_and_input, described


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_filter_and_input(parser)
    add_output(parser, required=True)
    parser.add_argument(
        "--ending",
        metavar=".EXT",
        help="with a folder as INPUT and as OUT, each file's format (default: its own, or .tif)",
    )
    parser.add_argument(
        "--model",
        choices=MODELS,
        help="fixed is what a core puts out, and its default; float into .npy is unrounded",
    )
    parser.add_argument(
        "--keep-colour",
        action="store_true",
        help="as a core with --pixel rgb: filter the grey pixels, and leave flow and markers",
    )
    parser.add_argument(
        "--colour-threshold",
        type=int,
        metavar="N",
        help="how far apart a grey pixel's components may be (default: 16 at 8 bits)",
    )


def run(arguments: argparse.Namespace) -> Outcome:
    if arguments.colour_threshold is not None and not arguments.keep_colour:
        raise InputError("--colour-threshold needs --keep-colour")
    if is_batch(arguments):
        return run_batch(arguments, _filter_one)
    if arguments.ending is not None:
        raise InputError("--ending needs a folder as INPUT, and one as OUT, such as -o filtered/")
    return _filter_one(arguments)


def _filter_one(arguments: argparse.Namespace) -> Outcome:
    output = arguments.output
    filter, scan = load_for_output(
        arguments, needs_core=arguments.model == "fixed", colour=arguments.keep_colour
    )
    threshold = _colour_threshold(arguments, filter) if arguments.keep_colour else 0
    model = model_for(filter, arguments.model)

    made = filter.output_format
    if made.signed or made.bits > MAX_BITS:
        raise InputError(
            f"{filter} gives {made} samples, and a scan has up to {MAX_BITS} unsigned bits"
        )

    filter = calibrated_on(filter, scan.pixels, arguments.scanlines)
    result = apply_filter(
        filter,
        scan.pixels,
        model=model,
        scanlines=arguments.scanlines,
        rounded=not holds_fractions(output),
    )
    shown = result if scan.colour is None else with_luma(scan.colour, result, RGB, threshold)
    write_result(output, shown, filter, scan, arguments.scanlines)
    result = result if scan.colour is None else luma_of(shown)

    changed, verb = None, "filtered"
    if result.shape == scan.pixels.shape and made == filter.input_format and not filter.back_end:
        pairs = zip(result.reshape(scan.frames.shape), scan.frames, strict=True)
        changed = sum(int(np.count_nonzero(round_half_up(a) != b)) for a, b in pairs) / result.size
        verb = f"changed {changed:.1%} of the pixels in"
    return Outcome(
        f"{filter} {verb} {described(scan)}\nwrote {output}",
        {
            "filter": str(filter),
            "bits": filter.bits,
            "model": model,
            "frames": len(scan.frames),
            "pixels": result.size,
            "changed_fraction": changed,
            "output": output,
        },
    )


def _colour_threshold(arguments: argparse.Namespace, filter: Filter) -> int:
    filter.check_keeps_format("--keep-colour")
    given, most = arguments.colour_threshold, filter.input_format.levels[-1]
    if given is not None and not 0 <= given <= most:
        raise InputError(f"--colour-threshold must be from 0 to {most}, not {given}")
    return default_threshold(filter.bits) if given is None else given
