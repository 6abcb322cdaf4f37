"""fit the thresholds of exchange to your scanner's speckle, or train the weights of steered"""

import argparse
from dataclasses import asdict
from typing import Any

from ...golden import InputError, Steered
from ...golden.apply import calibrated_on, turned
from ...golden.catalogue.parsing import parse_filter
from ...golden.filters.parameters import AUTO
from ...golden.fitting.presets import DEFAULT_STEPS, fit_exchange
from ...golden.fitting.steered import training
from ...golden.frames import Size, box_slices
from ...golden.grain import PROBE_KEYS
from ...golden.speckle import POWERS, SQRT
from ..training import fit_steered
from .common import Outcome, add_filter
from .scans import INPUT_HELP, add_reading_options, box, load


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_filter(parser, "the input's depth")
    add = parser.add_argument
    add("--input", metavar="INPUT", help=INPUT_HELP)
    add("--seed", type=int, default=0, metavar="N", help="(default: %(default)s)")
    steps = f"(default: {DEFAULT_STEPS} for exchange, {training.DEFAULT_STEPS} for steered)"
    add("--steps", type=int, metavar="N", help=steps)
    add = parser.add_argument_group("for exchange").add_argument
    add("--background", type=box, metavar="WxH+X+Y", help="even tissue, to take speckle from")
    add("--model", choices=POWERS, default=SQRT, help="how that follows the brightness")
    add = parser.add_argument_group("for steered").add_argument
    add("-o", "--output", metavar="WEIGHTS.json", help="the file to write")
    most = f"each takes an adder (default: {training.DEFAULT_WEIGHTS})"
    add("--max-weights", type=int, metavar="N", help=most)
    add_reading_options(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    filter = parse_filter(arguments.filter, bits=arguments.bits)
    given = {key: getattr(arguments, key) for key in ("seed", "steps", "max_weights")}
    options = {key: value for key, value in given.items() if value is not None}
    if isinstance(filter, Steered):
        return _train(arguments, filter, options)
    if arguments.output or "max_weights" in options:
        raise InputError("-o and --max-weights are for steered; exchange's result is a FILTER")
    if (arguments.input is None) != (arguments.background is None):
        raise InputError("--input and --background go together: a scan, and even tissue in it")
    patches = None
    if arguments.input is not None:
        filter, scan = load(arguments, arguments.input, [])
        rows, columns = box_slices("--background", arguments.background, Size.of(scan.pixels))
        patches = turned(scan.frames[:, rows, columns], arguments.scanlines or filter.scanlines)
    fit = fit_exchange(filter, patches, model=arguments.model, **options)
    text = (
        f"PSNR on scenes that it was not fitted on: {fit.before_db:.2f} dB before, and "
        f"{fit.after_db:.2f} dB as\n  {fit.filter}"
    )
    data = {"filter": str(fit.filter), "before_db": fit.before_db, "after_db": fit.after_db}
    return Outcome(text, data)


def _train(arguments: argparse.Namespace, filter: Any, options: dict[str, Any]) -> Outcome:
    """A scan gives only the three settings of its probe. The scenes are still simulated."""
    if not arguments.output:
        raise InputError("steered's weights need a file; add -o WEIGHTS.json")
    if arguments.background or arguments.model != SQRT:
        raise InputError("--background and --model are for exchange; for steered, try --crop")
    if filter.weights:
        raise InputError("training starts from random weights; drop weights=")
    if arguments.input is not None:
        filter, scan = load(arguments, arguments.input, [arguments.output])
        filter = calibrated_on(filter, scan.pixels, arguments.scanlines)
    probe: Any = tuple(getattr(filter, key) for key in PROBE_KEYS)
    if AUTO in probe and set(probe) != {AUTO}:
        raise InputError("one probe needs deviation, axial and lateral; give all, or an --input")
    trained = fit_steered(arguments.output, probe=None if AUTO in probe else probe, **options)
    result = filter.replace(weights=trained.path)
    text = (
        f"wrote {trained.weights} weights. PSNR on scenes that they were not trained on: "
        f"{trained.psnr_db:.2f} dB, and {trained.shipped_psnr_db:.2f} dB with the shipped ones.\n"
        f"  {result}"
    )
    return Outcome(text, asdict(trained) | {"path": str(trained.path), "filter": str(result)})
