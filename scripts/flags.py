"""Options as the words of a command line."""

from typing import Any


def flag_of(key: str) -> str:
    return f"--{key.replace('_', '-')}"


def flags_for(options: dict[str, Any]) -> list[str]:
    """The words that ask for these again."""
    words = []
    for key, value in options.items():
        if isinstance(value, bool):
            words.append(flag_of(key if value else f"no_{key}"))
        else:
            words += [flag_of(key), str(value)]
    return words
