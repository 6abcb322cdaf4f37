"""find the edges in a speckled scan, and on a phantom score them"""

import argparse
from typing import Any

import numpy as np

from ...golden import InputError
from ...golden.quality.judges import Truth
from ...golden.quality.metrics import figure_of_merit
from ...golden.support.progress import counted
from ...golden.yardsticks.base import MAX_PIXELS
from ...golden.yardsticks.edges import RatioOfAverages, ZeroCrossings
from ..scanfiles.write import check_format, write_scan
from .common import Outcome
from .results import add_output
from .scans import INPUT_HELP, add_reading_options, described, read_input
from .truths import drawn, is_drawn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", metavar="INPUT", help=INPUT_HELP)
    add_output(parser, required=True)
    add(
        "--method",
        choices=("zero-crossing", "ratio"),
        default="zero-crossing",
        help="Finn's detector, or the ratio of averages (default: %(default)s)",
    )
    scales = f"{ZeroCrossings.wavelength:g}, or {RatioOfAverages.window}"
    add("--scale", type=int, metavar="PIXELS", help=f"the wavelength or window (default: {scales})")
    limits = f"{ZeroCrossings.threshold:g}, or {RatioOfAverages.threshold:g}"
    add("--threshold", type=float, metavar="T", help=f"more finds fewer (default: {limits})")
    add("--log", action="store_true", help="zero crossings: take an envelope's logarithm first")
    add(
        "--floor",
        type=float,
        metavar="F",
        help="zero crossings: drop those below F deviations of noise (default: 1; 0 as published)",
    )
    add("--truth", metavar="FILE", help="the input without its speckle, to score against")
    add_reading_options(parser, streams=False)


def _detector(arguments: argparse.Namespace) -> ZeroCrossings | RatioOfAverages:
    def given(**values: Any) -> dict[str, Any]:
        return {key: value for key, value in values.items() if value is not None}

    scale, threshold, floor = arguments.scale, arguments.threshold, arguments.floor
    if arguments.method == "zero-crossing":
        keys = given(wavelength=scale, threshold=threshold, floor=floor)
        return ZeroCrossings(**keys, log=arguments.log)
    if arguments.log or floor is not None:
        raise InputError("--log and --floor are only for zero crossings; drop them")
    return RatioOfAverages(**given(window=scale, threshold=threshold))


def run(arguments: argparse.Namespace) -> Outcome:
    detector = _detector(arguments)
    check_format(arguments.output, 1, 8)
    scan = read_input(arguments, arguments.input, [arguments.output], None)
    check_format(arguments.output, len(scan.frames), 8)
    if scan.frames[0].size > MAX_PIXELS:
        raise InputError(f"edges takes frames of up to {MAX_PIXELS:,} pixels; use --crop")
    truth = None
    if arguments.truth is not None:
        truth = read_input(arguments, arguments.truth, [arguments.output], None).pixels
    elif is_drawn(arguments, arguments.input):
        truth = drawn(arguments, arguments.input, scan.bits, [0])[1]
    if truth is not None and truth.shape not in (scan.frames.shape, scan.frames.shape[1:]):
        raise InputError(f"--truth has a shape of {truth.shape}, and must have the input's")

    level = 2.0 ** (scan.bits - 8)
    found = np.stack([detector(frame / level) for frame in counted("finding edges", scan.frames)])
    pixels = found.reshape(scan.pixels.shape) * np.uint8(255)
    write_scan(
        arguments.output, pixels, acquisition=scan.acquisition, description=f"unspeckle {detector}"
    )

    lines, merit = [f"{arguments.method} marked {found.mean():.1%} of {described(scan)}"], None
    if truth is not None:
        pairs = zip(found, np.broadcast_to(truth, found.shape), strict=True)
        merits = [figure_of_merit(edges, Truth(clean, scan.bits).edges) for edges, clean in pairs]
        if known := [each for each in merits if each is not None]:
            merit = sum(known) / len(known)
            lines.append(f"Pratt's figure of merit: {merit:.3f}")
    data = {"method": arguments.method, "edge_fraction": found.mean(), "fom": merit}
    return Outcome(
        "\n".join([*lines, f"wrote {arguments.output}"]), data | {"output": arguments.output}
    )
