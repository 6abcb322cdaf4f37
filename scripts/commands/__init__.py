"""One module per command, each with `add_arguments` and `run`. Its docstring is its help."""

from . import cosim, filter, generate, listing

COMMANDS = {"list": listing, "filter": filter, "cosim": cosim, "generate": generate}
