"""`unspeckle cache` as Python calls."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from .cache import cache_root, unusable
from .cache_space import cache_limit, entries, trim


@dataclass(frozen=True)
class CacheStatus:
    """What the cache of builds holds.

    Attributes:
        folder: Where it is: `UNSPECKLE_CACHE`, or else in the user's cache folder.
        limit: The most bytes that it keeps, from `UNSPECKLE_CACHE_LIMIT`; None for no limit.
        size: The bytes that it holds.
        entries: How many builds those are.
        size_by_kind: The bytes in each kind of build, such as "verilog" or "simulator".
    """

    folder: Path
    limit: int | None
    size: int
    entries: int
    size_by_kind: dict[str, int]


def cache_status() -> CacheStatus:
    """Measure the cache. This changes nothing in it."""
    root, limit, sizes = cache_root(), cache_limit(), Counter[str]()
    found = entries(root)
    for entry in found:
        sizes[entry.folder.parent.name] += entry.size
    return CacheStatus(root, limit, sizes.total(), len(found), dict(sizes.most_common()))


def clear_cache() -> int:
    """Remove the cache's builds, and return the bytes freed.

    A build stays if a process that has used it is still running, this one included. Files that
    the cache did not make are left alone.
    """
    root = cache_root()
    try:
        return sum(entry.size for entry in trim(root, 0)) if entries(root) else 0
    except OSError as error:
        raise unusable(error) from error
