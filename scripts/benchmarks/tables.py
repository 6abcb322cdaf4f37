"""Markdown tables, and the marked blocks of a page that hold them."""

import re
from collections.abc import Iterable, Sequence

from ...golden import InputError


def table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [head, ["---"] * len(head), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def block(name: str, text: str) -> str:
    return f"<!-- bench: {name} -->\n{text}\n<!-- /bench -->"


def with_block(page: str, name: str, text: str) -> str:
    pattern = rf"<!-- bench: {name} -->.*?<!-- /bench -->"
    page, count = re.subn(pattern, lambda _: block(name, text), page, flags=re.S)
    if not count:
        raise InputError(f"the page has no `<!-- bench: {name} -->` block; name a new file")
    return page
