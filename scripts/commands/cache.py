"""show the cache of builds, or clear it"""

import argparse
from dataclasses import asdict

from ...rtl import cache_status, clear_cache
from .common import Outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "action",
        nargs="?",
        choices=("show", "clear"),
        default="show",
        help="clear removes each build that no running process has used (default: show)",
    )


def run(arguments: argparse.Namespace) -> Outcome:
    # Measured first, so that a bad limit is refused before anything is removed.
    status, lines, data = cache_status(), [], {}
    if arguments.action == "clear":
        data["freed"] = clear_cache()
        status = cache_status()
        kept = "; what is left is in use, or cannot be removed" if status.entries else ""
        lines.append(f"freed {_in_units(data['freed'])}{kept}")
    limit = "none" if status.limit is None else _in_units(status.limit)
    lines += [
        f"folder  {status.folder}",
        f"limit   {limit} (UNSPECKLE_CACHE_LIMIT)",
        f"holds   {_in_units(status.size)} in {status.entries} build{'s' * (status.entries != 1)}",
        *(f"  {kind:10} {_in_units(size):>9}" for kind, size in status.size_by_kind.items()),
    ]
    return Outcome("\n".join(lines), asdict(status) | {"folder": str(status.folder)} | data)


def _in_units(size: int) -> str:
    for unit, scale in (("GB", 10**9), ("MB", 10**6), ("kB", 10**3)):
        if size >= scale:
            return f"{size / scale:.1f} {unit}"
    return f"{size} B"
