"""measure speed, area, accuracy, test strength or picture quality, and refresh a page's tables"""

import argparse
from pathlib import Path
from typing import Any

from ...golden import InputError
from ...golden.support.progress import log
from ...rtl.files.outputs import check_outputs, write_text
from ...sim.engines.run import ENGINES
from ..benchmarks import (
    accuracy,
    adapters,
    clocks,
    edges,
    grain,
    hardware,
    lanes,
    mutation,
    quality,
    quality_tables,
    speed,
)
from ..benchmarks.tables import block, with_block
from .common import Outcome, add_tools_on_path

_PARTS = ("speed", "hardware", "clocks", "lanes", "adapters", "mutation")
#: The others fill one table, which has their own name.
_BLOCKS = {"quality": quality_tables.BLOCKS, "grain": grain.BLOCKS}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--only",
        choices=(*_PARTS, "accuracy", "quality", "grain", "edges"),
        help="default: all but the last four, which have pages of their own",
    )
    parser.add_argument("-o", "--output", metavar="FILE.md", help="a page whose tables to replace")
    parser.add_argument(
        "--engine", choices=ENGINES, default="native", help="for the mutants (default: native)"
    )
    add_tools_on_path(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    parts = [arguments.only] if arguments.only else _PARTS
    check_outputs([arguments.output])
    path = arguments.output and Path(arguments.output)

    def page_with(tables: dict[str, str]) -> str:
        if not (path and path.exists()):
            return "\n\n".join(block(*each) for each in tables.items()) + "\n"
        try:
            page = path.read_text(encoding="utf-8")
        except UnicodeError:
            raise InputError(f"{path} is not a UTF-8 page; name a new file") from None
        for name, text in tables.items():
            page = with_block(page, name, text)
        return page

    # Refuses a wrong page before the long work.
    page_with({name: "" for part in parts for name in _BLOCKS.get(part, [part])})
    data: dict[str, Any] = {}
    tables = {}
    if "speed" in parts:
        log.info("timing the models and engines: about a minute, best on an idle machine")
        data["speed"] = speed.measure()
        tables["speed"] = speed.markdown(data["speed"])
    if "hardware" in parts:
        data["hardware"] = hardware.measure(hardware.CASES, native=arguments.native)
        tables["hardware"] = hardware.markdown(data["hardware"], native=arguments.native)
    for name, part in (("clocks", clocks), ("lanes", lanes), ("adapters", adapters)):
        if name in parts:
            data[name] = hardware.measure(part.CASES, native=arguments.native)
            tables[name] = part.markdown(data[name])
    if "mutation" in parts:
        data["mutation"] = mutation.measure(
            mutation.CORES, mutation.MUTANTS_EACH, native=arguments.native, engine=arguments.engine
        )
        tables["mutation"] = mutation.markdown(data["mutation"], arguments.engine)
    if "accuracy" in parts:
        data["accuracy"] = accuracy.measure()
        tables["accuracy"] = accuracy.markdown(data["accuracy"])
    if "quality" in parts:
        data["quality"] = quality.measure(native=arguments.native)
        tables |= quality_tables.markdown(data["quality"])
    if "grain" in parts:
        data["grain"] = grain.measure()
        tables |= grain.markdown(data["grain"])
    if "edges" in parts:
        data["edges"] = edges.measure()
        tables["edges"] = edges.markdown(data["edges"])
    if path:
        write_text(path, page_with(tables))
    return Outcome("\n\n".join(tables.values()), data)
