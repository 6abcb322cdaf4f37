"""Finished jobs, one line each, so that a stopped run goes on where it left off."""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...golden import InputError
from ...rtl.files.outputs import write_errors, write_text

_HEADER = json.dumps({"unspeckle-journal": 1})


class Journal:
    """A key is a hash of all that decides a job's result, as far as that can be known.

    A plug-in can read anything at all, so the survey also measures some points again.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._results: dict[str, Any] = {}
        first, *lines = path.read_text(errors="replace").split("\n") if path.exists() else [""]
        if first != _HEADER and (lines or not _HEADER.startswith(first)):
            raise InputError(f"{path} is not a journal of this explorer; choose another folder")
        for line in lines:
            # A kill can tear the last line.
            with suppress(ValueError, TypeError):
                key, result = json.loads(line)
                self._results[key] = result
        if first != _HEADER:
            write_text(path, _HEADER)

    def get(self, key: str) -> Any:
        return self._results.get(key)

    def clear(self) -> None:
        self._results.clear()
        write_text(self._path, _HEADER)

    def put(self, key: str, result: Any) -> None:
        self._results[key] = result
        with write_errors(self._path), self._path.open("a") as file:
            file.write("\n" + json.dumps([key, result]))
            file.flush()
            os.fsync(file.fileno())
