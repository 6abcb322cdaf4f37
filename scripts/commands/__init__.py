"""One module per command, each with `add_arguments` and `run`. Its docstring is its help."""

from . import bench, board, cosim, explore, filter, generate, listing, synth

COMMANDS = {
    "list": listing,
    "filter": filter,
    "cosim": cosim,
    "generate": generate,
    "synth": synth,
    "explore": explore,
    "board": board,
    "bench": bench,
}
