"""A user's words and numbers, in a form that C takes as nothing more."""

import re
import sys

# Those of C and C++ that are in lower case, since a driver may be included from either.
_RESERVED = """
    alignas alignof and and_eq asm auto bitand bitor bool break case catch char class compl concept
    const const_cast consteval constexpr constinit continue decltype default delete do double
    dynamic_cast else enum explicit export extern false float for friend goto if inline int long
    mutable namespace new noexcept not not_eq nullptr operator or or_eq private protected public
    register reinterpret_cast requires restrict return short signed sizeof static static_assert
    static_cast struct switch template this thread_local throw true try typedef typeid typename
    typeof union unsigned using virtual void volatile wchar_t while xor xor_eq
"""


def c_comment(text: object) -> str:
    """On one line, and with nothing that opens or closes a comment, or is a trigraph."""
    line = "".join(each if each.isprintable() else " " for each in str(text))
    return re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", line)


def c_word(text: str) -> str:
    """As a part of an identifier."""
    return re.sub("[^A-Za-z0-9_]", "_", text)


def c_member(name: str) -> str:
    """A Python identifier as the name of a struct's member."""
    return f"{name}_" if name in _RESERVED.split() else c_word(name)


def c_number(value: float) -> str:
    """A double that reads back exactly. An infinity becomes the largest."""
    return repr(min(max(float(value), -sys.float_info.max), sys.float_info.max))
