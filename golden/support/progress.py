"""Notices and progress. Both are quiet unless the `unspeckle` logger is set to INFO."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

log = logging.getLogger("unspeckle")


@contextmanager
def progress(label: str, total: int, unit: str) -> Iterator[Callable[[int], object]]:
    """Yield a function that takes the amount of work newly done."""
    if not log.isEnabledFor(logging.INFO):
        yield lambda done: None
        return

    from tqdm import tqdm

    # A log file keeps every refresh, so it gets few.
    interval = 0.2 if sys.stderr.isatty() else 10
    with tqdm(
        desc=label,
        total=total,
        unit=unit,
        unit_scale=total > 9999,
        mininterval=interval,
        delay=max(1, interval),
        leave=not sys.stderr.isatty(),
    ) as bar:
        yield bar.update
