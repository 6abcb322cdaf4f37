"""show the filters and yardsticks, their parameters and word lengths, and the built-in samples"""

import argparse
from collections.abc import Iterator
from typing import Any

from ...golden import FILTERS, YARDSTICKS, Filter, parse_filter
from ...golden.filters.catalogue import PRESETS
from ...golden.filters.parameters import Parameter
from ...golden.scans.samples import PREFIX, SAMPLES
from .common import Outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    pass


def run(arguments: argparse.Namespace) -> Outcome:
    filters, yardsticks = (list(map(_described, kinds.values())) for kinds in (FILTERS, YARDSTICKS))
    lines = [*_lines(filters), "yardsticks, which have a float reference and no core", ""]
    lines += _lines(yardsticks)
    presets = [
        {"name": name, "filter": str(preset), "bits": preset.bits}
        for name, preset in zip(PRESETS, map(parse_filter, PRESETS), strict=True)
    ]
    samples = [{"name": PREFIX + name, "summary": text} for name, (_, text) in SAMPLES.items()]
    lines += ["presets", *("    {name:22} {filter} at {bits} bits".format(**p) for p in presets)]
    lines += ["", "samples", *("    {name:22} {summary}".format(**s) for s in samples)]
    data = {"filters": filters, "yardsticks": yardsticks, "presets": presets, "samples": samples}
    return Outcome("\n".join(lines), data)


def _described(kind: type[Filter]) -> dict[str, Any]:
    declared = [each for each in kind.parameters() if each.name != "bits"]
    return {
        "name": kind.name,
        "summary": kind.summary,
        "parameters": [_entry(each) for each in declared if not each.word_length],
        "word_lengths": [_entry(each) for each in declared if each.word_length],
    }


def _lines(filters: list[dict[str, Any]]) -> Iterator[str]:
    for filter in filters:
        yield "{name}: {summary}".format(**filter)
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


def _line(entry: dict[str, Any]) -> str:
    setting = entry["name"] + (f"={entry['default']}" if entry["default"] else "")
    run_time = "; run-time" if entry["run_time"] else ""
    return f"    {setting:22} {entry['summary']} ({entry['values']}{run_time})"
