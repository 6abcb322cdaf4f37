"""Telling a library that is missing, or will not load, from a fault of the input."""

import traceback
from functools import cache
from importlib import import_module
from importlib.metadata import packages_distributions
from typing import Any

from ..golden.support.errors import ToolError

_OURS = __name__.partition(".")[0]
_packages = cache(packages_distributions)


def optional(module: str, extra: str, purpose: str) -> Any:
    """Import a library that one of the extras brings."""
    try:
        return import_module(module)
    except Exception as error:
        if is_missing(error, module):
            advice = f"install unspeckle's [{extra}] extra."
            raise ToolError(f"{purpose} needs {module}: {advice}") from None
        raise _broken(module, error) from error


def is_missing(error: BaseException | None, module: str) -> bool:
    return isinstance(error, ModuleNotFoundError) and error.name == module


def broken_install(error: Exception) -> ToolError | None:
    """What to raise instead, if `error` arose while a library was being imported."""
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    owners = [frame.f_globals.get("__name__", "").partition(".")[0] for frame in frames]
    for frame, owner in zip(frames, owners, strict=True):
        # A plug-in's own modules belong to no distribution.
        if frame.f_code.co_name == "<module>" and owner != _OURS and owner in _packages():
            return _broken(owner, error)
    if isinstance(error, ImportError) and error.name and owners[-1:] == [_OURS]:
        return _broken(error.name.partition(".")[0], error)
    return None


def _broken(module: str, error: Exception) -> ToolError:
    package = _packages().get(module, [module])[0]
    cause = " ".join(str(error).split())[:300]
    return ToolError(
        f"the install of {package} is broken, as it fails to load ({type(error).__name__}: "
        f"{cause}); run `pip install --upgrade --force-reinstall {package}`"
    )
