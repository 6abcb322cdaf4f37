"""Notices and progress bars on standard error, while a command runs."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from ..golden.support import progress
from ..golden.support.progress import Update, log


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        print(prefix + record.getMessage(), file=sys.stderr)


@contextmanager
def _bar(label: str, total: int | None, unit: str) -> Iterator[Update]:
    from tqdm import tqdm

    if total is None:
        bar = tqdm(desc=label, delay=1, leave=False, bar_format="{desc} [{elapsed}]{postfix}")
    else:
        bar = tqdm(
            desc=label, delay=1, leave=False, total=total, unit=unit, unit_scale=total > 9999
        )

    def update(amount: int, status: str) -> None:
        bar.set_postfix_str(status, refresh=False)
        bar.update(amount)

    with bar:
        yield update


@contextmanager
def reporting() -> Iterator[None]:
    """Show notices and progress. A log file would keep every refresh of a bar, so it gets lines."""
    notices, level, display = _Notices(), log.level, progress.display
    log.addHandler(notices)
    log.setLevel(logging.INFO)
    if sys.stderr.isatty():
        progress.display = _bar
    try:
        yield
    finally:
        progress.display = display
        log.removeHandler(notices)
        log.setLevel(level)
