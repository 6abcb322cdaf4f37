"""`$readmemh` and `$readmemb` files."""

import re
from collections import Counter

import numpy as np

from ....golden.frames import MAX_BITS, Array, Size
from ....golden.support.errors import InputError
from ....golden.support.progress import log
from .source import Request

HEX_FORMAT = 1
HEX_HEADER = "// unspeckle hex {format}: {size}, {frames} frame(s), {bits} bits"
HEX, BINARY, DECIMAL = RADIXES = ("hex", "binary", "text")

_WORDS = {HEX: (16, "[0-9a-fA-F][0-9a-fA-F_]{0,15}"), BINARY: (2, "[01](?:_*[01]){0,63}_*")}
#: So many different words of just 0 and 1 are no chance of hex or decimal.
_ENOUGH_WORDS = 6
#: No pixel has so many digits in hex or decimal.
_TOO_MANY_DIGITS = 6
#: Fewer digits are too few for a sample in binary.
_FEWEST_BINARY_DIGITS = 4


def _words(text: str) -> list[tuple[int, str]]:
    code = re.sub(r"//[^\n]*|/\*.*?\*/", lambda m: "\n" * m[0].count("\n"), text, flags=re.S)
    return [(n, word) for n, line in enumerate(code.splitlines(), 1) for word in line.split()]


def radix_of(text: str, request: Request) -> str:
    """One of `RADIXES`. `DECIMAL` stands for any table."""
    head = text[: 1 << 16]
    if head.lstrip().startswith("// unspeckle hex"):
        return HEX
    words = [word for _, word in _words(head)]
    if not words or not all(re.fullmatch("@?[0-9a-fA-FxXzZ_]+", word) for word in words):
        return DECIMAL
    has_other_digits = any(re.match("[^@]*[2-9a-fA-F]", word) for word in words)
    if not has_other_digits and _is_binary(text):
        return BINARY
    # These stand for unknown bits, but may as well be a table's headings.
    if any(re.search("[xXzZ]", word) for word in words):
        return DECIMAL
    if re.search("[a-fA-F@]|//|/\\*", text) or request.path.suffix.lower() in (".hex", ".mem"):
        return HEX
    if any(re.fullmatch("0[0-9]+", word) for word in words):
        raise InputError(
            "its numbers could be hex or decimal; say which: --dtype hex or --dtype text"
        )
    return DECIMAL


def _is_binary(text: str) -> bool:
    words = {word.replace("_", "") for _, word in _words(text) if word[0] != "@"}
    known = {word for word in words if not re.search("[xXzZ]", word)}
    if not known or not all(re.fullmatch("[01]+", word) for word in known):
        return False
    digits = max(map(len, known))
    if len(known) >= _ENOUGH_WORDS or digits >= _TOO_MANY_DIGITS:
        log.info("its words are all 0 and 1, so they are read as $readmemb; else give --dtype")
        return True
    if digits >= _FEWEST_BINARY_DIGITS and any(int(word) > 1 for word in known):
        raise InputError(
            "its words could be binary, as for $readmemb, or hex or decimal; say which: "
            "--dtype binary, --dtype hex or --dtype text"
        )
    return False


def memory_samples(text: str, radix: str, size: Size | None) -> tuple[Array, Size, int | None]:
    """All of them, the size of a frame, and their width if the file shows it."""
    stated = re.search(r"// unspeckle hex (\d+): (\d+x\d+), (\d+) frame\(s\), (\d+) bits", text)
    if stated and int(stated[1]) != HEX_FORMAT:
        raise InputError(f"its header has format {stated[1]}; upgrade unspeckle")
    (base, pattern), samples, lines, digits = _WORDS[radix], [], Counter[int](), 0
    for line, word in _words(text):
        if re.fullmatch(pattern, word):
            plain = word.replace("_", "")
            samples.append(int(plain, base))
            lines[line] += 1
            digits = max(digits, len(plain))
        # An address is in hex, whatever the words are in.
        elif not re.fullmatch("@" + _WORDS[HEX][1], word):
            raise InputError(f"line {line}: {word[:20]!r} is not a {radix} number")
        elif int(word[1:].replace("_", ""), 16) != len(samples):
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
        raise InputError(
            f"a {radix} file does not say its size; give --shape WIDTHxHEIGHT, which for a single "
            f"line is {len(samples)}x1"
        )
    bits = digits if radix == BINARY and digits <= MAX_BITS else None
    return np.array(samples, np.uint64), size, int(stated[4]) if stated else bits
