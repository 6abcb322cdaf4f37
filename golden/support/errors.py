"""The two ways a call can fail without anything being wrong with a core."""

import inspect
from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any


class InputError(ValueError):
    """Bad input or usage. The message names the cause and the fix. A command exits 2 on it."""


class ToolError(RuntimeError):
    """An outside tool is missing or failed. The message says which. A command exits 3 on it."""


def unknown(what: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the `known` ones."""
    choices = list(known)
    close = get_close_matches(name.lower(), choices, n=1)
    hint = f" (did you mean {close[0]!r}?)" if close else ""
    return InputError(f"unknown {what} {name!r}{hint}; choose from {', '.join(choices)}")


def place_of(definition: Any) -> str:
    """FILE:LINE of a class or function, for an error to point at."""
    try:
        return f"{inspect.getsourcefile(definition)}:{inspect.getsourcelines(definition)[1]}"
    except (OSError, TypeError):
        return getattr(definition, "__qualname__", repr(definition))
