"""Loading a bitstream with the board's usual programmer."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from ...golden.support.errors import InputError, ToolError
from ...rtl.files.outputs import PathLike
from ..catalogue import find_board

# (the preamble of a bitstream, the programmer, its arguments), as amaranth-boards calls them.
_PROGRAMMERS = {
    "ice40": (b"\x7e\xaa\x99\x7e", "iceprog", ()),
    "ecp5": (b"\xff\xff\xbd\xb3", "openFPGALoader", ("-b", "ulx3s", "-m")),
}


def flash(bitstream: PathLike, board: str) -> None:
    """Load a bitstream from `synthesise` onto a `board`, with iceprog or openFPGALoader.

    An iCEBreaker's flash memory is written. A ULX3S is loaded until its power goes.
    """
    target = find_board(board)
    preamble, name, arguments = _PROGRAMMERS[target.family]
    try:
        with Path(bitstream).open("rb") as file:
            head = file.read(512)
    except OSError as error:
        raise InputError(
            f"{bitstream}: cannot read it ({error.strerror}); check the path"
        ) from None
    part = target.platform().device.encode()
    if preamble not in head or (b"Part: " in head and part not in head):
        raise InputError(f"{bitstream} is not a bitstream for {board}; `unspeckle synth` makes one")
    if not (program := shutil.which(os.environ.get(name.upper(), name))):
        raise ToolError(f"{name} was not found: install it, or set {name.upper()} to its path.")
    command = [program, *arguments, str(Path(bitstream).absolute())]
    if status := subprocess.run(command, stdout=sys.__stderr__).returncode:
        raise ToolError(f"{name} failed with status {status}; is the board plugged in?")
