"""Multiplexers in Verilator's C++, made into conditional moves.

A compiler must not read the side of a `?:` that is not chosen, so it branches. But speckle chooses
at random, and the processor's wrong guesses took a fifth of a small core's time.
"""

import re

# The empty asm keeps the compiler from moving the work of each side back behind a branch.
_PICK = """\
#ifndef UNSPECKLE_PICK
#define UNSPECKLE_PICK
template <typename A, typename B>
[[gnu::always_inline]] inline auto pick(bool condition, A if_true, B if_false) {
    asm("" : "+r"(if_true), "+r"(if_false));
    return condition ? if_true : if_false;
}
#endif
"""
_MARKS = re.compile(r""""(?:\\.|[^"\\\n])*"|//.*|/\*(?s:.*?)\*/|::|[()?:,]""")
#: What can be worked out at any time: no index, call, division or shift by a variable.
_HARMLESS = re.compile(
    r"""(?:
        [\s(),&|^~] | [-+](?![-+=>]) | [!=]= | <(?!<)=? | >(?!>)=? | (?:<<|>>)(?=\s*\d)
        | [IQ]Data(?=\)) | pick(?=\() | vlSelfRef\.\w++(?!\s*\() | (?:0x[0-9a-f]+|\d+)U(?:LL)?
    )*+""",
    re.VERBOSE,
)


def branchless(source: str) -> str:
    """`source` with each `(a ? b : c)` as `(pick(a, b, c))`, if `b` and `c` are harmless."""
    # For each open bracket: the texts inside it so far, with the marks that part them in between.
    brackets, done = [[""]], 0
    for mark in _MARKS.finditer(source):
        brackets[-1][-1] += source[done : mark.start()]
        done = mark.end()
        if mark[0] == "(":
            brackets.append([""])
        elif mark[0] == ")" and len(brackets) > 1:
            inside = _rewritten(brackets.pop())
            brackets[-1][-1] += f"({inside})"
        elif mark[0] in ("?", ":", ","):
            brackets[-1] += [mark[0], ""]
        else:
            brackets[-1][-1] += mark[0]
    # Brackets that do not close mean C++ that this cannot read.
    return _PICK + ("".join(brackets[0]) + source[done:] if len(brackets) == 1 else source)


def _rewritten(parts: list[str]) -> str:
    if parts[1::2] == ["?", ":"] and all(map(_HARMLESS.fullmatch, parts[2::2])):
        return f"pick({','.join(parts[::2])})"
    return "".join(parts)
