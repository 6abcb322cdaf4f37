"""Notices and progress. Both are quiet unless the `unspeckle` logger is set to INFO."""

import logging
import sys
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

log = logging.getLogger("unspeckle")

Item = TypeVar("Item")


def _meter(label: str, **options: Any) -> Any:
    from tqdm import tqdm

    # A log file keeps every refresh, so it gets few.
    interval = 0.2 if sys.stderr.isatty() else 15
    return tqdm(
        desc=label,
        disable=not log.isEnabledFor(logging.INFO),
        mininterval=interval,
        maxinterval=interval,
        delay=max(1, interval),
        leave=not sys.stderr.isatty(),
        **options,
    )


@contextmanager
def progress(label: str, total: int, unit: str) -> Iterator[Callable[[int], object]]:
    """Yield a function that takes the amount of work newly done."""
    with _meter(label, total=total, unit=unit, unit_scale=total > 9999) as meter:
        yield meter.update


def counted(label: str, items: Collection[Item]) -> Iterator[Item]:
    """The items, each counted as a step once the next is asked for."""
    with progress(label, len(items), "step") as advance:
        for item in items:
            yield item
            advance(1)


@contextmanager
def activity(label: str) -> Iterator[Callable[[str], None]]:
    """For work of unknown length. Yield a function that takes a word on what is going on."""
    with _meter(label, bar_format="{desc} [{elapsed}]{postfix}", miniters=0) as meter:

        def tick(status: str) -> None:
            meter.set_postfix_str(status[:60], refresh=False)
            meter.update()

        yield tick
