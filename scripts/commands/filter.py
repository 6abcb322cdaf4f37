"""filter a scan in software, with the bit-true model or the float reference"""

import argparse

import numpy as np

from ...golden import InputError, apply_filter
from ...golden.apply import MODELS, model_for
from ...golden.frames import MAX_BITS, round_half_up
from ..scanfiles import write_scan
from ..scanfiles.write import check_format, holds_fractions
from .common import Outcome
from .scans import add_filter_and_input, add_output, described, load_for_output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_filter_and_input(parser)
    add_output(parser, required=True)
    parser.add_argument(
        "--model",
        choices=MODELS,
        help="fixed is what a core puts out, and its default; float into .npy is unrounded",
    )


def run(arguments: argparse.Namespace) -> Outcome:
    output = arguments.output
    filter, scan = load_for_output(arguments, needs_core=arguments.model == "fixed")
    model = model_for(filter, arguments.model)

    made = filter.output_format
    if made.signed or made.bits > MAX_BITS:
        raise InputError(
            f"{filter} gives {made} samples, and a scan has up to {MAX_BITS} unsigned bits"
        )
    check_format(output, len(scan.frames), made.bits)

    filter = filter.calibrated(scan.pixels)
    result = apply_filter(
        filter,
        scan.pixels,
        model=model,
        scanlines=arguments.scanlines,
        rounded=not holds_fractions(output),
    )
    write_scan(output, result, made.bits)

    changed, verb = None, "filtered"
    if result.shape == scan.pixels.shape and made == filter.input_format:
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
