"""fit the thresholds of exchange to your scanner's speckle, or make a preset again"""

import argparse

from ...golden import InputError
from ...golden.apply import turned
from ...golden.catalogue.parsing import parse_filter
from ...golden.fitting.presets import DEFAULT_STEPS, fit_exchange
from ...golden.frames import Size, box_slices
from ...golden.speckle import POWERS, SQRT
from .common import Outcome, add_filter
from .scans import INPUT_HELP, add_reading_options, box, load


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_filter(parser, "the input's depth")
    add = parser.add_argument
    add("--input", metavar="INPUT", help=INPUT_HELP)
    add("--background", type=box, metavar="WxH+X+Y", help="even tissue in it, to take speckle from")
    add("--model", choices=POWERS, default=SQRT, help="how that follows the brightness")
    add("--seed", type=int, default=0, metavar="N", help="(default: %(default)s)")
    add("--steps", type=int, default=DEFAULT_STEPS, metavar="N", help="(default: %(default)s)")
    add_reading_options(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    if (arguments.input is None) != (arguments.background is None):
        raise InputError("--input and --background go together: a scan, and even tissue in it")
    filter, patches = parse_filter(arguments.filter, bits=arguments.bits), None
    if arguments.input is not None:
        filter, scan = load(arguments, arguments.input, [])
        rows, columns = box_slices("--background", arguments.background, Size.of(scan.pixels))
        patches = turned(scan.frames[:, rows, columns], arguments.scanlines or filter.scanlines)
    fit = fit_exchange(
        filter, patches, model=arguments.model, seed=arguments.seed, steps=arguments.steps
    )
    text = (
        f"PSNR on scenes that it was not fitted on: {fit.before_db:.2f} dB before, and "
        f"{fit.after_db:.2f} dB as\n  {fit.filter}"
    )
    data = {"filter": str(fit.filter), "before_db": fit.before_db, "after_db": fit.after_db}
    return Outcome(text, data)
