"""Notices and progress. Both are quiet unless the `unspeckle` logger is set to INFO.

Progress goes to that logger too, unless a program that owns the terminal sets `display`.
"""

import logging
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import TypeVar

log = logging.getLogger("unspeckle")

Item = TypeVar("Item")
#: Takes the amount of work newly done, and a word on what is going on.
Update = Callable[[int, str], None]
#: Takes a label, the total if it is known, and its unit.
Display = Callable[[str, int | None, str], AbstractContextManager[Update]]

_SECONDS_BETWEEN_LINES = 15


@contextmanager
def as_log_lines(label: str, total: int | None, unit: str) -> Iterator[Update]:
    """The default display: a line now and then, and none for work that is soon over."""
    began = shown = time.monotonic()
    done = 0

    def update(amount: int, status: str) -> None:
        nonlocal done, shown
        done += amount
        if time.monotonic() - shown >= _SECONDS_BETWEEN_LINES:
            shown = time.monotonic()
            state = status if total is None else f"{done:,} of {total:,} {unit}s"
            log.info("%s, after %d s: %s", label, shown - began, state)

    yield update


display: Display = as_log_lines


@contextmanager
def progress(label: str, total: int, unit: str) -> Iterator[Callable[[int], None]]:
    """Yield a function that takes the amount of work newly done."""
    with display(label, total, unit) as update:
        yield lambda amount: update(amount, "")


def counted(label: str, items: Collection[Item]) -> Iterator[Item]:
    """The items, each counted as a step once the next is asked for."""
    with progress(label, len(items), "step") as advance:
        for item in items:
            yield item
            advance(1)


@contextmanager
def activity(label: str) -> Iterator[Callable[[str], None]]:
    """For work of unknown length. Yield a function that takes a word on what is going on."""
    with display(label, None, "") as update:
        yield lambda status: update(1, status[:60])


@contextmanager
def quietly() -> Iterator[None]:
    """Inside, only warnings are shown: for a step that is repeated many times."""
    level = log.level
    log.setLevel(logging.WARNING)
    try:
        yield
    finally:
        log.setLevel(level)
