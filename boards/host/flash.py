"""Loading a bitstream with the board's usual programmer."""

import inspect
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...golden.support.errors import InputError, ToolError
from ...rtl.files.outputs import PathLike
from ..board import Board
from ..catalogue import find_board
from ..devices import ECP5, GOWIN, ICE40

#: What every bitstream of a family has near its start. A Gowin's is written out in digits.
_PREAMBLES = {ICE40: b"\x7e\xaa\x99\x7e", ECP5: b"\xff\xff\xbd\xb3", GOWIN: b"1010010111000011"}


def flash(bitstream: PathLike, board: str) -> None:
    """Load a bitstream from `synthesise` onto a `board`, with iceprog or openFPGALoader.

    An iCEBreaker's flash memory is written. A ULX3S or a Tang Nano is loaded until its power goes.
    Any other board is loaded by its platform's `toolchain_program`.
    """
    target = find_board(board)
    target.check_takes_designs()
    try:
        with Path(bitstream).open("rb") as file:
            head = file.read(512)
    except OSError as error:
        raise InputError(
            f"{bitstream}: cannot read it ({error.strerror}); check the path"
        ) from None
    names_its_device = b"Part: " in head or target.family == GOWIN
    if _PREAMBLES[target.family] not in head or (
        names_its_device and target.device.signature not in head
    ):
        raise InputError(f"{bitstream} is not a bitstream for {board}; `unspeckle synth` makes one")
    if not target.programmer:
        return _flash_by_platform(Path(bitstream), target)
    name, *arguments = target.programmer
    if not (program := shutil.which(os.environ.get(name.upper(), name))):
        raise ToolError(f"{name} was not found: install it, or set {name.upper()} to its path.")
    command = [program, *arguments, str(Path(bitstream).absolute())]
    if status := subprocess.run(command, stdout=sys.__stderr__).returncode:
        raise ToolError(f"{name} failed with status {status}; is the board plugged in?")


def _flash_by_platform(bitstream: Path, board: Board) -> None:
    from amaranth.build.run import BuildProducts

    by_hand = f"load {bitstream} with the board's own programmer"

    class Products(BuildProducts):
        def get(self, filename: str, mode: str = "b") -> bytes:
            if Path(filename).suffix != board.bitstream_suffix:
                raise InputError(
                    f"{board.name} is programmed from a file like {filename}; {by_hand}"
                )
            return bitstream.read_bytes()

    program = board.platform().toolchain_program
    try:
        inspect.signature(program).bind(Products(), "top")
    except TypeError:
        raise InputError(f"{board.name} can be programmed in several ways; {by_hand}") from None
    try:
        with _output_on_stderr():
            program(Products(), "top")
    except NotImplementedError:
        raise InputError(
            f"the platform of {board.name} has no toolchain_program; {by_hand}"
        ) from None
    except FileNotFoundError as error:
        raise ToolError(f"{error.filename} was not found: install it.") from None
    except subprocess.CalledProcessError as error:
        raise ToolError(
            f"the programmer failed with status {error.returncode}; is the board plugged in?"
        ) from None


@contextmanager
def _output_on_stderr() -> Iterator[None]:
    """Standard output is kept for the result, and a platform starts its programmer by itself."""
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)
