"""Running jobs through the standard Executor interface, on this machine or a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from typing import Any

from ..golden import InputError, ToolError
from ..golden.support.progress import progress
from .libraries import optional


def _end_with_tools(*_: object) -> None:
    os.killpg(0, signal.SIGKILL)


def _become_worker() -> None:
    """Lead a process group, which ends with all its tools when asked to or when orphaned."""
    os.setpgid(0, 0)
    signal.signal(signal.SIGTERM, _end_with_tools)

    def watch() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        _end_with_tools()

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def local_executor(jobs: int | None = None) -> Iterator[Executor]:
    """One process per core, unless `jobs` says otherwise."""
    if jobs is not None and not 1 <= jobs <= 1024:
        raise InputError(f"--jobs must be from 1 to 1024, not {jobs}")
    others = set(multiprocessing.active_children())
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(jobs, context, _become_worker) as executor:
        try:
            yield executor
        except BrokenExecutor as error:
            raise ToolError(
                "a worker died, perhaps out of memory; run again with --jobs 1"
            ) from error
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
            raise


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    distributed = optional("distributed", "dask", "--scheduler")
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ToolError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        yield client.get_executor(pure=False)


def completed(
    executor: Executor, function: Callable[..., Any], jobs: Mapping[Any, Sequence[Any]], label: str
) -> Iterator[tuple[Any, Callable[[], Any]]]:
    """`jobs` maps keys to arguments. As each ends, yields its key and what returns its result."""
    futures = {executor.submit(function, *arguments): key for key, arguments in jobs.items()}
    with progress(label, len(futures), "job") as advance:
        for future in as_completed(futures):
            yield futures[future], future.result
            advance(1)
