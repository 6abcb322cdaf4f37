"""write a filter's core as one Verilog file, with a datasheet, a C driver and a test bench"""

import argparse

from ...rtl.export.features import features_of
from ...rtl.export.generate import export, write_package
from ...rtl.export.provenance import provenance
from .common import Outcome, add_filter
from .designs import add_design, design_without_scan


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_filter(parser, "8")
    parser.add_argument(
        "-o", "--output", metavar="DIR", required=True, help="gets TOP.v and the rest"
    )
    add_design(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    design = design_without_scan(arguments)
    filter, made = design.filter, export(design)
    paths = write_package(made, arguments.output, arguments.design_file)
    manifest = made.manifest
    latency = manifest.timing.sync_delay if design.stream == "sync" else manifest.timing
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
            **features_of(design),
            "clock_mhz": design.clock,
            "provenance": provenance(made.design, made.verilog),
            "scanlines": filter.scanlines,
            "latency_cycles": manifest.timing.latency(manifest.design.frame.width),
            "registers": [
                {"name": e.name, "address": e.address, "bits": e.bits, "words": list(e.words)}
                for e in manifest.registers
            ],
        },
    )
