"""Other people's filters and boards: from a file, or from an installed package's entry points."""

import copyreg
import hashlib
import inspect
import linecache
import os
import re
import sys
import sysconfig
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any

from ..filters.base import Filter, is_foreign
from ..support.errors import InputError, place_of, unknown
from ..support.progress import log
from .names import FILTERS, PRESETS, YARDSTICKS
from .vetting import vet

ENTRY_POINT_GROUP = "unspeckle.filters"
MAX_PLUGIN_BYTES = 4 << 20


@dataclass(frozen=True)
class _PluginFile:
    """A plug-in as it was read. Workers get this, so an edit in mid-run cannot reach them."""

    path: Path
    source: bytes


_modules: dict[_PluginFile, ModuleType] = {}
#: The source files of each plug-in, by the name of its module.
_sources: dict[str, list[Path]] = {}
#: The Amaranth platforms that each plug-in file defines. Each is a board.
PLATFORMS: dict[Path, list[type]] = {}


def load_plugin(path: str | os.PathLike[str]) -> list[type[Filter]]:
    """Run a Python file, and add the filters that it defines to `FILTERS` or `YARDSTICKS`.

    A filter is any subclass of `Filter` with a `name` of its own. The file may import modules that
    lie beside it. Loading it again picks up edits to it. Returns the filters' classes, or raises
    `InputError` with the file and line at fault.

    Each Amaranth platform that it defines becomes a board, which can then be asked for by name.
    """
    try:
        with Path(path).open("rb") as file:
            source = file.read(MAX_PLUGIN_BYTES + 1)
    except OSError as error:
        raise InputError(f"plug-in {path}: cannot read it ({error.strerror})") from error
    if len(source) > MAX_PLUGIN_BYTES:
        raise InputError(f"plug-in {path} is past the limit of {MAX_PLUGIN_BYTES >> 20} MiB")
    plugin = _PluginFile(Path(path).resolve(), source)
    with _blamed_on(partial(_lies_beside, folder=plugin.path.parent), str(path)):
        module = _module_of(plugin)
        kinds, PLATFORMS[plugin.path] = _filters_in(module), platforms_in(module)
        return _add(kinds, str(path)) if kinds or not PLATFORMS[plugin.path] else []


@contextmanager
def plugged_in(paths: Iterable[str]) -> Iterator[None]:
    """Have these files' filters for a while, and blame on a plug-in whatever its code raises."""
    load_installed_plugins()
    catalogues: tuple[dict[Any, Any], ...] = (FILTERS, YARDSTICKS, PLATFORMS)
    before = [(names, dict(names)) for names in catalogues]
    try:
        for path in paths:
            load_plugin(path)
        with _blamed_on({file for files in _sources.values() for file in files}.__contains__):
            yield
    finally:
        for names, kinds in before:
            names.clear()
            names.update(kinds)


@cache
def load_installed_plugins() -> dict[str, InputError]:
    """Load the entry points, once. A broken one must not stop work on other filters.

    Returns the error of each that is broken, by its name.
    """
    from importlib.metadata import entry_points

    broken = {}
    for entry in entry_points(group=ENTRY_POINT_GROUP):
        try:
            with _blamed_on(partial(_is_part_of, module=entry.module), entry.value):
                loaded = entry.load()
                kinds = _filters_in(loaded) if isinstance(loaded, ModuleType) else [loaded]
                _add(kinds, entry.value)
                for kind in kinds:
                    _sources[kind.__module__] = _package_files(kind.__module__)
        except InputError as error:
            broken[entry.name] = InputError(
                f"the installed plug-in {entry.name} is broken: {error}"
            )
            log.warning("%s", broken[entry.name])
    return broken


def check_known(name: str) -> None:
    """Raise `InputError` unless `name` is that of a filter, a yardstick or a preset."""
    broken = load_installed_plugins()
    if name not in (names := list(FILTERS | YARDSTICKS | PRESETS)):
        raise broken.get(name) or unknown("filter", name, names)


def is_built_in(filter: Filter) -> bool:
    """Whether it and all its stages are this package's own."""
    return not any(map(is_foreign, _classes_of(filter)))


def plugin_files(filter: Filter) -> list[Path]:
    """Those that must be loaded before its text can be read. An installed package needs none."""
    modules = {kind.__module__ for kind in _classes_of(filter)}
    return [plugin.path for plugin, module in _modules.items() if module.__name__ in modules]


def source_digest(filter: Filter) -> str:
    """Changes whenever the code of a filter that is not built in does."""
    total = hashlib.sha256()
    for module in dict.fromkeys(
        kind.__module__ for kind in _classes_of(filter) if is_foreign(kind)
    ):
        # A plug-in file's module is named after a hash of its text.
        total.update(module.encode())
        for path in _sources.get(module) or _package_files(module):
            total.update(path.read_bytes() if path.is_file() else b"")
    return total.hexdigest()


def _classes_of(filter: Filter) -> list[type]:
    parts = (*filter.links, *(filter.stages if filter.has_core else ()))
    return [kind for part in parts for kind in type(part).__mro__ if issubclass(kind, Filter)]


def _package_files(module: str) -> list[Path]:
    """The source of the whole package that a module is in."""
    top = sys.modules.get(module.partition(".")[0])
    folders = getattr(top, "__path__", [])
    files = [path for folder in folders for path in sorted(Path(folder).rglob("*.py"))]
    own_file = getattr(sys.modules.get(module), "__file__", None)
    return files or ([Path(own_file)] if own_file else [])


def _module_of(plugin: _PluginFile) -> ModuleType:
    """Compiled from the text in hand, since Python's own cache can miss a quick edit."""
    if plugin in _modules:
        return _modules[plugin]
    mark = hashlib.sha256(os.fsencode(plugin.path) + plugin.source).hexdigest()[:16]
    module = sys.modules[f"unspeckle_plugin_{mark}"] = ModuleType(f"unspeckle_plugin_{mark}")
    module.__file__, folder = str(plugin.path), plugin.path.parent
    linecache.checkcache(module.__file__)
    # Last, so that a file beside the plug-in cannot hide a library.
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
    exec(compile(plugin.source, module.__file__, "exec"), vars(module))

    # Asking a lazy module for an attribute would run it, and LiteX's then prints and sleeps.
    files = (getattr(each, "__dict__", {}).get("__file__") for each in list(sys.modules.values()))
    beside = {Path(file) for file in files if file and _lies_beside(Path(file), folder)}
    _sources[module.__name__] = sorted(beside | {plugin.path})
    for kind in vars(module).values():
        if (
            inspect.isclass(kind)
            and issubclass(kind, Filter)
            and kind.__module__ == module.__name__
        ):
            copyreg.pickle(kind, partial(_reduced, plugin))
    _modules[plugin] = module
    return module


def _lies_beside(file: Path, folder: Path) -> bool:
    """Whether it is the user's own, and not of a library that is installed below `folder`."""
    return file.is_relative_to(folder) and not _is_library(file)


def _is_part_of(file: Path, module: str) -> bool:
    return module.partition(".")[0] in file.with_suffix("").parts


def _is_library(file: Path) -> bool:
    ours = sys.modules["unspeckle.golden"].__path__[0]
    siblings = [
        Path(ours).with_name(name) for name in ("golden", "rtl", "sim", "boards", "scripts")
    ]
    installed = [Path(sysconfig.get_path(kind)) for kind in ("stdlib", "purelib", "platlib")]
    in_folders = any(file.is_relative_to(folder) for folder in (*siblings, *installed))
    return in_folders or "site-packages" in file.parts


def _reduced(plugin: _PluginFile, filter: Filter) -> tuple[Any, ...]:
    """A filter is pickled with its plug-in's text, for worker processes and other machines."""
    values = {each.name: getattr(filter, each.name) for each in filter.parameters()}
    return _rebuilt, (plugin, type(filter).__name__, values)


def _rebuilt(plugin: _PluginFile, class_name: str, values: dict[str, Any]) -> Filter:
    return getattr(_module_of(plugin), class_name)(**values)


def _filters_in(module: ModuleType) -> list[Any]:
    """Those with a name of their own, other than the built-in ones that it imports."""
    classes = dict.fromkeys(each for each in vars(module).values() if inspect.isclass(each))
    return [
        kind
        for kind in classes
        if issubclass(kind, Filter) and "name" in vars(kind) and is_foreign(kind)
    ]


def platforms_in(module: ModuleType) -> list[type]:
    """The public Amaranth platforms that it defines, told without importing Amaranth."""
    return [
        kind
        for name, kind in vars(module).items()
        if inspect.isclass(kind)
        and (kind.__module__, kind.__name__) == (module.__name__, name)
        and not name.startswith("_")
        and any(base.__module__ == "amaranth.build.plat" for base in kind.__mro__)
    ]


def _add(kinds: list[Any], origin: str) -> list[type[Filter]]:
    if not kinds or not all(inspect.isclass(kind) and issubclass(kind, Filter) for kind in kinds):
        raise InputError(
            f"{origin} defines no filter; subclass unspeckle.golden.WindowStage, and give it a name"
            " (or, for a board, subclass an Amaranth platform)"
        )
    vetted = {kind.name: (kind, vet(kind).has_core) for kind in kinds}
    for kind in kinds:
        rival = (FILTERS | YARDSTICKS).get(kind.name, kind)
        # The same file, loaded again, replaces what it defined before.
        clashes = inspect.getsourcefile(rival) != inspect.getsourcefile(kind)
        if clashes or kind.name in PRESETS or vetted[kind.name][0] is not kind:
            raise InputError(f"{place_of(kind)}: another filter is called {kind.name}; rename it")
    for name, (kind, has_core) in vetted.items():
        for names in (FILTERS, YARDSTICKS):
            names.pop(name, None)
        (FILTERS if has_core else YARDSTICKS)[name] = kind
    return kinds


@contextmanager
def _blamed_on(is_suspect: Callable[[Path], bool], otherwise: str = "") -> Iterator[None]:
    """Turn an exception that came through a suspect file into an `InputError` with its line.

    Any other exception is blamed on `otherwise`, or without that is left as it is.
    """
    try:
        yield
    except (Exception, SystemExit) as error:
        # As text, because that is all there is of a worker's traceback.
        text = "".join(traceback.format_exception(error)).partition("The above exception was")[0]
        places = [(Path(file), line) for file, line in re.findall(r'File "(.*)", line (\d+)', text)]
        blamed = [place for place in places if is_suspect(place[0])]
        if not blamed and (not otherwise or isinstance(error, InputError)):
            raise
        where = "{}:{}".format(*blamed[-1]) if blamed else otherwise
        what = error.msg if isinstance(error, SyntaxError) else str(error)
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        raise InputError(f"{where}: {kind}{what}") from error
