"""One module per command, each with `add_arguments` and `run`. Its docstring is its help."""

from . import (
    bench,
    board,
    cache,
    check,
    compare,
    cosim,
    edges,
    explore,
    filter,
    fit,
    generate,
    listing,
    prove,
    ranges,
    synth,
)

COMMANDS = {
    "list": listing,
    "filter": filter,
    "cosim": cosim,
    "generate": generate,
    "synth": synth,
    "check": check,
    "explore": explore,
    "compare": compare,
    "edges": edges,
    "fit": fit,
    "prove": prove,
    "ranges": ranges,
    "board": board,
    "bench": bench,
    "cache": cache,
}
