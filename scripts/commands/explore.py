"""find the cheapest word lengths that stay within an error budget on your scans"""

import argparse
import re
import shlex
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...golden import Filter, InputError, Scan, parse_filter
from ...rtl import Design
from ...rtl.design import changed_options
from ...rtl.export.design_text import design_text, is_users_own, kept_notice
from ...rtl.export.features import RATE
from ...rtl.files.outputs import PathLike, write_text
from ..explorer import Budget, Exploration, explore
from ..explorer.exploring import FILES, JOURNAL
from ..explorer.limits import is_narrowed, limits_for
from ..explorer.points import Point
from ..explorer.text import point_table, signal_table, verdict
from ..flags import flags_for
from ..jobs import dask_executor, local_executor
from ..private import names_of, remember_place
from ..scanfiles.samples import PREFIX
from .common import (
    Outcome,
    add_board,
    add_tools_on_path,
    aligned,
    mark_own_provenance,
    plugins_of,
    share,
)
from .designs import add_options, asked_options
from .results import pixel_aspect_after
from .scans import add_filter_and_input, load, reading_values
from .truths import truth_of

DESIGN = "design.toml"
#: The options of a design that `explore` takes.
_OPTIONS = ("max_width", *RATE)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_filter_and_input(parser, several=True)
    add = parser.add_argument
    add("-o", "--output", metavar="DIR", required=True, help="gets the results; a rerun resumes")
    add("--max-loss", type=float, metavar="DB", help="PSNR against the truth that may be lost")
    add("--truth", metavar="FILE", help="the one input without speckle; phantoms have theirs")
    add("--max-mismatch", type=share, metavar="RATE", help="share of pixels: 0.001 or 0.1%%")
    add("--max-error-db", type=float, metavar="DB", help="for detector: RMS error in echo strength")
    add("--min-psnr", type=float, metavar="DB")
    add("--max-luts", type=int, metavar="N")
    add("--max-brams", type=int, metavar="N", help="RAM blocks: the board's, or else of 18 kbit")
    add("--max-dsps", type=int, metavar="N", help="DSP blocks")
    how = parser.add_mutually_exclusive_group()
    spans: dict[str, Any] = {"type": _span, "action": "append", "metavar": "NAME=LO..HI"}
    how.add_argument("--sweep", help="try a whole grid of just these; NAME may be bits", **spans)
    how.add_argument("--range", help="bound the search, or with bits add the sample width", **spans)
    add_board(parser, required=False)
    add("--clock", type=float, metavar="MHZ", help="with --board, a clock that must be met")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=int, metavar="N", help="processes (default: one per core)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="send the jobs to a Dask cluster")
    add_options(parser, _OPTIONS, ", or more if the input needs it")
    add_tools_on_path(parser)
    mark_own_provenance(parser)


def _span(text: str) -> tuple[str, list[Any]]:
    name, equals, values = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"write NAME=LO..HI or NAME=A,B,C, not {text!r}")
    if ends := re.fullmatch(r"(-?[0-9]{1,3})\.\.(-?[0-9]{1,3})", values):
        return name, list(range(int(ends[1]), int(ends[2]) + 1))
    return name, list(re.split(r",|\.\.", values))


def run(arguments: argparse.Namespace) -> Outcome:
    folder = Path(arguments.output)
    outputs: list[PathLike | None] = [folder / name for name in (*FILES.values(), JOURNAL, DESIGN)]
    budget = Budget(
        arguments.max_mismatch,
        arguments.min_psnr,
        arguments.max_luts,
        arguments.max_brams,
        arguments.max_dsps,
        arguments.max_loss,
        arguments.max_error_db,
    )
    spans = arguments.sweep or arguments.range or []
    if len(dict(spans)) < len(spans):
        raise InputError("a word length is given two ranges; keep one")
    loaded = _at_one_depth(arguments, outputs)
    if arguments.truth is not None and len(loaded) > 1:
        raise InputError("--truth is for one input; explore several, each with its own, in Python")
    truths = {each: truth_of(arguments, each, own, outputs) for each, (own, _) in loaded.items()}
    names = names_of(loaded)

    remote = arguments.scheduler
    with dask_executor(remote) if remote else local_executor(arguments.jobs) as executor:
        result = explore(
            loaded[arguments.input[0]][0],
            {names[source]: scan.pixels for source, (_, scan) in loaded.items()},
            folder,
            budget=budget,
            truths={names[each]: truth for each, truth in truths.items() if truth is not None},
            ranges=dict(spans),
            grid=bool(arguments.sweep),
            board=arguments.board,
            clock_mhz=arguments.clock,
            scanlines=arguments.scanlines,
            native=arguments.native,
            executor=executor,
            pixel_aspects={
                names[source]: pixel_aspect_after(*loaded[source], arguments.scanlines)
                for source in loaded
            },
            **asked_options(arguments, _OPTIONS),
        )
    lines = [*aligned(point_table(result)), ""]
    lines += [*aligned(signal_table(result)), ""] * bool(result.signals)
    lines.append(
        f"{len(result.points)} of {result.grid_size:,} points tried; see {folder / FILES['html']}"
    )
    for sentence, filter in verdict(result):
        lines += [sentence, f"  {filter}"] if filter else [sentence]
    if point := result.recommended:
        design = _design_of(result, point)
        cosims = [_cosim_options(arguments, result, point, *each) for each in names.items()]
        lines += _save_design(folder / DESIGN, design, cosims)
        purpose = "To hold it to that budget:"
        if is_narrowed(result, point):
            purpose = "To check it against the reference at its own, narrower depth:"
        lines += [purpose, *(f"  {_cosim_line(arguments, point, design, each)}" for each in cosims)]
    return Outcome("\n".join(lines), result.to_json(), result.passed)


def _at_one_depth(
    arguments: argparse.Namespace, outputs: list[PathLike | None]
) -> dict[str, tuple[Filter, Scan]]:
    loaded = {source: load(arguments, source, outputs) for source in arguments.input}
    depths = {scan.bits for _, scan in loaded.values()}
    if len(depths) == 1:
        return loaded
    if not loaded[arguments.input[0]][0].front_end:
        raise InputError(f"the inputs have depths of {sorted(depths)}; use --bits N --rescale")
    # A faint capture seems to have fewer bits than its converter.
    return {source: load(arguments, source, outputs, max(depths)) for source in loaded}


def _design_of(result: Exploration, point: Point) -> Design:
    filter = parse_filter(point.filter, bits=point.settings.get("bits", result.filter.bits))
    assert result.design is not None
    # With no family, the file serves for any board.
    return replace(result.design, filter=filter, family=None)


def _cosim_options(
    arguments: argparse.Namespace, result: Exploration, point: Point, source: str, name: str
) -> dict[str, Any]:
    """Those that read one input as it was read here, and hold the point to the budget on it."""
    options: dict[str, Any] = {"input": source, **reading_values(arguments)}
    if frames := arguments.frames:
        options["frames"] = f"{frames.start or 0}:{'' if frames.stop is None else frames.stop}"
    if arguments.scanlines:
        options["scanlines"] = arguments.scanlines
    if is_narrowed(result, point):
        options["rescale"] = True
    return options | limits_for(result, point, name).given


def _save_design(path: Path, design: Design, cosims: list[dict[str, Any]]) -> list[str]:
    if is_users_own(path):
        return [f"{kept_notice(path)}."]

    names = names_of(each["input"] for each in cosims)
    for source, name in names.items():
        if not source.startswith(PREFIX):
            remember_place(path.parent / name, source)
    tables = [each | {"input": names[each["input"]]} for each in cosims]
    write_text(path, design_text(design, path.parent, tables))
    return [f"Its design file, for generate and check, is {path}."]


def _cosim_line(
    arguments: argparse.Namespace, point: Point, design: Design, options: dict[str, Any]
) -> str:
    flags = {"bits": design.filter.bits, **changed_options(design.options), **options}
    words = ["unspeckle", "cosim", point.filter, flags.pop("input"), *flags_for(flags)]
    return shlex.join(
        words + [word for each in plugins_of(arguments) for word in ("--plugin", each)]
    )
