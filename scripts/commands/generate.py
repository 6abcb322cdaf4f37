"""write a filter's core as one Verilog file"""

import argparse

from ...golden import Size, parse_filter
from ...golden.support.progress import log
from ...rtl import generate
from ...rtl.export.manifest import Manifest
from ...rtl.families import FAMILIES, PORTABLE
from ...rtl.registers import DEFAULT_MAX_WIDTH, DEFAULT_SIZE
from .common import Outcome, add_filter


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_filter(parser, "8")
    parser.add_argument("-o", "--output", metavar="DIR", required=True, help="gets TOP.v")
    parser.add_argument(
        "--size", metavar="WxH", help=f"frame size after reset (default: {DEFAULT_SIZE})"
    )
    parser.add_argument(
        "--max-width",
        type=int,
        default=DEFAULT_MAX_WIDTH,
        metavar="N",
        help="longest line that the core can hold (default: %(default)s)",
    )
    parser.add_argument(
        "--family",
        choices=FAMILIES,
        default=PORTABLE,
        help="make better use of a family's hard blocks (default: %(default)s)",
    )
    parser.add_argument("--name", metavar="TOP", help="module name (default: unspeckle_FILTER)")


def run(arguments: argparse.Namespace) -> Outcome:
    filter = parse_filter(arguments.filter, bits=arguments.bits, speckle=1)
    size = None if arguments.size is None else Size.parse(arguments.size)
    path = generate(
        filter,
        arguments.output,
        size=size,
        max_width=arguments.max_width,
        name=arguments.name,
        family=arguments.family,
    )
    if parse_filter(arguments.filter, bits=arguments.bits).needs_speckle:
        log.info(
            "no speckle was given, so the core starts with speckle=1, which hardly touches a "
            "modern scan; `unspeckle filter` prints the value for a scan of yours"
        )
    manifest = Manifest.find(path.read_text(encoding="utf-8"))
    assert manifest is not None
    return Outcome(
        f"wrote {path}: {filter} at {filter.bits} bits, latency {manifest.timing} cycles",
        {
            "verilog": str(path),
            "name": manifest.name,
            "filter": str(filter),
            "bits": filter.bits,
            "latency_cycles": manifest.timing.latency(manifest.size.width),
            "registers": [
                {"name": e.name, "address": e.address, "bits": e.bits, "words": list(e.words)}
                for e in manifest.registers
            ],
        },
    )
