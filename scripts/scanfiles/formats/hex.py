"""`$readmemh` files."""

import re

import numpy as np

from ....golden.frames import Array, Size
from ....golden.support.errors import InputError
from .source import Request

HEX_FORMAT = 1
HEX_HEADER = "// unspeckle hex {format}: {size}, {frames} frame(s), {bits} bits"


def _hex_words(text: str) -> list[tuple[int, str]]:
    code = re.sub(r"//[^\n]*|/\*.*?\*/", lambda m: "\n" * m[0].count("\n"), text, flags=re.S)
    return [(n, word) for n, line in enumerate(code.splitlines(), 1) for word in line.split()]


def is_hex(text: str, request: Request) -> bool:
    head = text[: 1 << 16]
    words = [word for _, word in _hex_words(head)]
    if not words or not all(re.fullmatch("@?[0-9a-fA-F_]+", word) for word in words):
        return head.lstrip().startswith("// unspeckle hex")
    if re.search("[a-fA-F@]|//|/\\*", text) or request.path.suffix.lower() in (".hex", ".mem"):
        return True
    if any(re.fullmatch("0[0-9]+", word) for word in words):
        raise InputError(
            "its numbers could be hex or decimal; say which: --dtype hex or --dtype text"
        )
    return False


def hex_samples(text: str, size: Size | None) -> tuple[Array, Size, int | None]:
    """All of them, the size of a frame, and their width if the file states it."""
    stated = re.search(r"// unspeckle hex (\d+): (\d+x\d+), (\d+) frame\(s\), (\d+) bits", text)
    if stated and int(stated[1]) != HEX_FORMAT:
        raise InputError(f"its header has format {stated[1]}; upgrade unspeckle")
    samples: list[int] = []
    lines: dict[int, int] = {}
    for line, word in _hex_words(text):
        if not re.fullmatch("@?[0-9a-fA-F][0-9a-fA-F_]{0,15}", word):
            raise InputError(f"line {line}: {word[:20]!r} is not a hex number")
        value = int(word.lstrip("@").replace("_", ""), 16)
        if word[0] != "@":
            samples.append(value)
            lines[line] = lines.get(line, 0) + 1
        elif value != len(samples):
            raise InputError(
                f"line {line}: {word} skips or repeats samples; list them all in order"
            )
    widths = set(lines.values())
    if stated and size is None:
        size = Size.parse(stated[2])
        if len(samples) != size.area * int(stated[3]):
            raise InputError(
                f"it has {len(samples):,} samples, not what its header says; is it truncated?"
            )
    elif size is None and len(widths) == 1 and widths != {1}:
        size = Size(widths.pop(), len(lines))
    elif size is None:
        raise InputError("a hex file does not say its size; give --shape WIDTHxHEIGHT")
    return np.array(samples, np.uint64), size, int(stated[4]) if stated else None
