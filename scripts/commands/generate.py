"""write a filter's core as one Verilog file, with a datasheet, a C driver and a test bench"""

import argparse

from ...rtl.export.generate import export, write_package
from ...rtl.families import FAMILIES, PORTABLE
from .common import (
    Outcome,
    adapters_of,
    add_adapters,
    add_control,
    add_filter,
    add_max_width,
    add_rate,
    add_size,
    filter_without_scan,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_filter(parser, "8")
    parser.add_argument(
        "-o", "--output", metavar="DIR", required=True, help="gets TOP.v and the rest"
    )
    add_size(parser)
    add_max_width(parser)
    add_control(parser)
    add_rate(parser)
    add_adapters(parser)
    parser.add_argument(
        "--family",
        choices=FAMILIES,
        default=PORTABLE,
        help="make better use of a family's hard blocks (default: %(default)s)",
    )
    parser.add_argument("--name", metavar="TOP", help="module name (default: unspeckle_FILTER)")


def run(arguments: argparse.Namespace) -> Outcome:
    filter = filter_without_scan(arguments)
    made = export(
        filter,
        size=arguments.size,
        max_width=arguments.max_width,
        name=arguments.name,
        family=arguments.family,
        control=arguments.control,
        lanes=arguments.lanes,
        gapless=arguments.gapless,
        **adapters_of(arguments),
    )
    paths, manifest = write_package(made, arguments.output), made.manifest
    latency = manifest.timing.sync_delay if arguments.stream == "sync" else manifest.timing
    return Outcome(
        "\n".join(
            [f"{filter} at {filter.bits} bits, latency {latency} cycles"]
            + [f"feed it {filter.stream_order}"]
            + [f"{role:10} {path}" for role, path in paths.items()]
        ),
        {
            **{role: str(path) for role, path in paths.items()},
            "name": manifest.name,
            "filter": str(filter),
            "bits": filter.bits,
            "lanes": arguments.lanes,
            "gapless": arguments.gapless,
            **adapters_of(arguments),
            "scanlines": filter.scanlines,
            "latency_cycles": manifest.timing.latency(manifest.size.width),
            "registers": [
                {"name": e.name, "address": e.address, "bits": e.bits, "words": list(e.words)}
                for e in manifest.registers
            ],
        },
    )
