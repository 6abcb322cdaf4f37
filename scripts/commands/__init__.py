"""One module per command, each with `add_arguments` and `run`. Its docstring is its help."""

from . import bench, board, compare, cosim, explore, filter, generate, listing, prove, synth

COMMANDS = {
    "list": listing,
    "filter": filter,
    "cosim": cosim,
    "generate": generate,
    "synth": synth,
    "explore": explore,
    "compare": compare,
    "prove": prove,
    "board": board,
    "bench": bench,
}
