"""Writes the manual's table of the options that do not go together, from the rules themselves."""

import sys
from pathlib import Path

from ..rtl.design.rules import RULES
from ..rtl.files.outputs import write_text
from .benchmarks.tables import table, with_block


def refreshed(page: str) -> str:
    rows = ((rule.first, rule.second, rule.why, rule.fix) for rule in RULES)
    return with_block(page, "options", table(("this", "cannot go with", "because", "so"), rows))


if __name__ == "__main__":
    path = Path(sys.argv[1])
    write_text(path, refreshed(path.read_text(encoding="utf-8")))
