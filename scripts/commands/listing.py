"""show the filters, their parameters and word lengths, and the built-in samples"""

import argparse
from typing import Any

from ...golden import FILTERS, parse_filter
from ...golden.filters.catalogue import PRESETS
from ...golden.filters.parameters import Parameter
from ...golden.scans.samples import PREFIX, SAMPLES
from .common import Outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    pass


def run(arguments: argparse.Namespace) -> Outcome:
    lines, filters = [], []
    for name, kind in FILTERS.items():
        declared = [each for each in kind.parameters() if each.name != "bits"]
        plain = [_entry(each) for each in declared if not each.word_length]
        lengths = [_entry(each) for each in declared if each.word_length]
        filters.append(
            {"name": name, "summary": kind.summary, "parameters": plain, "word_lengths": lengths}
        )
        lines += [f"{name}: {kind.summary}", *map(_line, plain)]
        lines += ["  word lengths", *map(_line, lengths), ""] if lengths else [""]

    presets = [
        {"name": name, "filter": str(preset), "bits": preset.bits}
        for name, preset in zip(PRESETS, map(parse_filter, PRESETS), strict=True)
    ]
    samples = [{"name": PREFIX + name, "summary": text} for name, (_, text) in SAMPLES.items()]
    lines += ["presets", *("    {name:22} {filter} at {bits} bits".format(**p) for p in presets)]
    lines += ["", "samples", *("    {name:22} {summary}".format(**s) for s in samples)]
    return Outcome("\n".join(lines), {"filters": filters, "presets": presets, "samples": samples})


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
