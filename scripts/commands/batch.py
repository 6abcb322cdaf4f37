"""A command run on each file of a folder in turn, with an output for each."""

import argparse
import os
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from ...golden import InputError, ToolError
from ...golden.catalogue.parsing import parse_before_reading
from ...golden.support.progress import log, progress
from ...rtl.files.outputs import check_outputs
from ..scanfiles.formats.detect import explained
from ..scanfiles.formats.dicom import series_among
from ..scanfiles.formats.folder import folder_of, scans_in
from ..scanfiles.formats.source import Request
from ..scanfiles.write import check_format, ending_of
from .common import Outcome

#: For the formats whose files often have another ending, or one that we do not write.
_ENDINGS = {"DICOM": ".dcm", "MetaImage": ".mha", "NRRD": ".nrrd", "JPEG": ".png", "video": ".avi"}
_HOLDS_ANYTHING = ".tif"


def is_batch(arguments: argparse.Namespace) -> bool:
    output = str(arguments.output)
    is_folder = output.endswith(os.sep) or Path(output).is_dir() or not Path(output).suffix
    return is_folder and folder_of(Path(arguments.input)) is not None


def run_batch(
    arguments: argparse.Namespace, run: Callable[[argparse.Namespace], Outcome]
) -> Outcome:
    """A file that fails is reported, and the rest go on."""
    parse_before_reading(arguments.filter, arguments.bits)
    done, failed = [], []
    outputs = _outputs(arguments)
    with progress("filtering", len(outputs), "file") as advance:
        for source, output in outputs.items():
            own = argparse.Namespace(
                **vars(arguments) | {"input": str(source), "output": str(output)}
            )
            try:
                done.append({"input": str(source)} | run(own).data)
                log.info("wrote %s", output)
            except (InputError, ToolError, MemoryError) as error:
                cause = str(error).removeprefix(f"{source}: ") or "out of memory"
                log.warning("%s: %s", source, cause)
                failed.append({"input": str(source), "error": cause})
            advance(1)
    lines = [f"wrote {len(done)} of {len(outputs)} file(s) to {arguments.output}"]
    lines += [f"failed: {each['input']}: {each['error']}" for each in failed]
    return Outcome("\n".join(lines), {"files": done, "failed": failed}, has_bad_input=bool(failed))


def _outputs(arguments: argparse.Namespace) -> dict[Path, Path]:
    source, folder = folder_of(Path(arguments.input)), Path(arguments.output)
    assert source is not None
    if folder.exists() and folder.samefile(source):
        raise InputError(f"{folder} is also the input; choose another folder for the outputs")
    forced = arguments.ending and "." + arguments.ending.removeprefix(".")
    if forced:
        check_format(f"NAME{forced}", 1, 8, colour=arguments.keep_colour)
    with ExitStack() as closing:
        request = Request(
            source, closing, None, arguments.shape, arguments.dtype, arguments.offset or 0
        )
        kinds = scans_in(request, skipped=folder)

    endings = {path: forced or _ending(path, kind) for path, kind in kinds.items()}
    if all(path.parent == source for path in kinds):
        names = _side_by_side(endings)
    else:
        names = _by_series(kinds, endings)
    outputs = {path: folder / name for path, name in names.items()}
    if len(set(outputs.values())) < len(outputs):
        raise InputError(f"two files of {source} would have one output; rename one")
    inputs = {path.resolve() for path in (*kinds, *source.iterdir())}
    for output in outputs.values():
        check_outputs([output], inputs & {output.resolve()})
    return outputs


def _side_by_side(endings: dict[Path, str]) -> dict[Path, str]:
    names = {path: _stem(path) + ending for path, ending in endings.items()}
    uses = Counter(name.lower() for name in names.values())
    return {
        path: name if uses[name.lower()] == 1 else path.name + endings[path]
        for path, name in names.items()
    }


def _by_series(kinds: dict[Path, str | None], endings: dict[Path, str]) -> dict[Path, str]:
    """A folder for each `--key`, since a disc's own folders may be named after the patient."""
    with explained("DICOM"):
        series, damaged = series_among([path for path, kind in kinds.items() if kind])
    keys = {path: key for key, headers in series.items() for path in headers}
    keys |= dict.fromkeys([*damaged, *(path for path in kinds if not kinds[path])], "unknown")
    names, uses = {}, Counter[str]()
    for path, key in keys.items():
        stem = f"series-{key}/{_stem(path)}"
        uses[stem.lower()] += 1
        repeat = uses[stem.lower()]
        names[path] = stem + f"-{repeat}" * (repeat > 1) + endings[path]
    return names


def _ending(path: Path, kind: str | None) -> str:
    if kind in ("Clarius", "Ultrasonix", "tar"):
        return _HOLDS_ANYTHING
    own = ending_of(path) if kind != "DICOM" else None
    return own or _ENDINGS.get(kind or "", _HOLDS_ANYTHING)


def _stem(path: Path) -> str:
    """A name such as 1.2.840.5 has no ending."""
    if ending := ending_of(path):
        return path.name[: -len(ending)]
    return path.name if path.suffix[1:].isdecimal() else path.stem
