"""show the filters and yardsticks, their parameters and word lengths, the samples and boards"""

import argparse
import textwrap
from collections.abc import Iterator
from typing import Any

from ...boards.board import Board
from ...boards.catalogue import BOARDS, own_boards, published_boards
from ...golden import FILTERS, Filter, parse_filter
from ...golden.catalogue.names import GROUPS, PRESETS, float_only
from ...golden.catalogue.plugins import check_known
from ...golden.filters.bordered import BORDER_KEYS
from ...golden.filters.parameters import Parameter
from ...golden.filters.structure import takes_scan_lines
from ..scanfiles.samples import PREFIX, SAMPLES
from .common import Outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "name",
        nargs="?",
        metavar="NAME",
        help="a filter, yardstick or preset to describe; or boards",
    )


def run(arguments: argparse.Namespace) -> Outcome:
    if arguments.name == "boards":
        return _all_boards()
    if arguments.name is not None:
        return _just(arguments.name)
    filters, yardsticks = (
        list(map(_described, kinds.values())) for kinds in (FILTERS, float_only())
    )
    presets = list(map(_preset, PRESETS))
    samples = [{"name": PREFIX + name, "summary": text} for name, (_, text) in SAMPLES.items()]
    by_name = {each["name"]: each for each in filters}
    groups = {title: [by_name.pop(kind.name) for kind in kinds] for title, kinds in GROUPS.items()}
    groups |= {"plug-ins": list(by_name.values())} if by_name else {}
    lines = []
    for title, members in groups.items():
        lines += [f"cores: {title}", *_briefly(members), ""]
    lines += ["yardsticks, which have a float reference and no core", *_briefly(yardsticks), ""]
    lines += ["presets", *("    {name:22} {filter} at {bits} bits".format(**p) for p in presets)]
    lines += ["", "samples", *("    {name:22} {summary}".format(**s) for s in samples)]
    boards = list(map(_board, [*BOARDS.values(), *own_boards()]))
    lines += ["", "boards; `unspeckle list boards` has more", *map(_board_line, boards)]
    lines += ["", "Start with exchange. `unspeckle list NAME` explains a filter's keys."]
    data = {"filters": filters, "yardsticks": yardsticks, "presets": presets, "samples": samples}
    return Outcome("\n".join(lines), data | {"boards": boards})


def _all_boards() -> Outcome:
    groups = {
        "built in": list(map(_board, BOARDS.values())),
        "plug-ins": list(map(_board, own_boards())),
        "from amaranth-boards": list(map(_board, published_boards())),
    }
    parts = ["\n".join([title, *map(_board_line, each)]) for title, each in groups.items() if each]
    data: dict[str, Any] = {key: [] for key in ("filters", "yardsticks", "presets", "samples")}
    data["boards"] = [board for each in groups.values() for board in each]
    return Outcome("\n\n".join(parts), data)


def _board(board: Board) -> dict[str, Any]:
    device = board.device
    facts = {"name": board.name, "device": device.name, "family": device.core_family}
    return facts | {"clock_mhz": board.default_mhz, **board.capacity}


def _board_line(board: dict[str, Any]) -> str:
    return (
        "    {name:22} {device:13} {family:9} {luts:6,} LUTs {brams:4} RAMs {dsps:4} DSPs "
        "{clock_mhz:5g} MHz".format(**board)
    )


def _just(name: str) -> Outcome:
    """The JSON has the keys of the whole listing, so that one reader serves both."""
    check_known(name)
    filter = parse_filter(name)
    described = [_described(type(filter))]
    presets = [_preset(name)] if name in PRESETS else []
    lines = ["{name} is {filter} at {bits} bits\n".format(**preset) for preset in presets]
    lines += _lines(described)
    if filter.has_core:
        lines.append(f"Feed its core {filter.stream_order}.")
    else:
        lines.append("It is a yardstick, which has a float reference and no core.")
    data = {
        "filters": described if filter.has_core else [],
        "yardsticks": [] if filter.has_core else described,
        "presets": presets,
        "samples": [],
        "boards": [],
    }
    return Outcome("\n".join(lines), data)


def _preset(name: str) -> dict[str, Any]:
    preset = parse_filter(name)
    return {"name": name, "filter": str(preset), "bits": preset.bits}


def _described(kind: type[Filter]) -> dict[str, Any]:
    declared = [each for each in kind.parameters() if each.name != "bits"]
    return {
        "name": kind.name,
        "summary": kind.summary,
        "scanlines": "columns" if takes_scan_lines(kind) else "rows",
        "parameters": [_entry(each) for each in declared if not each.word_length],
        "word_lengths": [_entry(each) for each in declared if each.word_length],
    }


def _briefly(filters: list[dict[str, Any]]) -> Iterator[str]:
    for filter in filters:
        yield "  {name:18} {summary}".format(**filter)
        entries = (*filter["parameters"], *filter["word_lengths"])
        keys = " ".join(_setting(each) for each in entries if each["name"] not in BORDER_KEYS)
        yield from textwrap.wrap(keys, 100, initial_indent=" " * 23, subsequent_indent=" " * 23)


def _lines(filters: list[dict[str, Any]]) -> Iterator[str]:
    for filter in filters:
        yield "{name}: {summary}".format(**filter)
        if filter["scanlines"] == "columns":
            yield "  it runs along scan lines, so it takes a picture's columns, not video rows"
        yield from map(_line, filter["parameters"])
        if filter["word_lengths"]:
            yield from ("  word lengths", *map(_line, filter["word_lengths"]))
        yield ""


def _entry(declared: Parameter) -> dict[str, Any]:
    default = declared.default
    return {
        "name": declared.name,
        "default": default
        if default is None
        else declared.domain.write(declared.domain.read(default)),
        "values": str(declared.domain),
        "summary": declared.doc,
        "run_time": declared.run_time,
    }


def _setting(entry: dict[str, Any]) -> str:
    return entry["name"] + (f"={entry['default']}" if entry["default"] else "")


def _line(entry: dict[str, Any]) -> str:
    run_time = "; run-time" if entry["run_time"] else ""
    return f"    {_setting(entry):22} {entry['summary']} ({entry['values']}{run_time})"
