"""A UART board design in Verilator, behind a pseudo-terminal."""

import os
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager

from ..boards.catalogue import find_board
from ..boards.protocol import DEFAULT_BAUD
from ..golden import Filter
from ..rtl import Design
from ..rtl.design.registers import DEFAULT_MAX_WIDTH
from ..rtl.design.rules import Use, refuse_conflicts
from ..rtl.export.generate import export
from ..sim.engines.build import board_main, build_program


@contextmanager
def simulated_board(
    filter: Filter, board: str, *, max_width: int = DEFAULT_MAX_WIDTH, baud: int = DEFAULT_BAUD
) -> Iterator[str]:
    """Yield the name of a serial port that behaves as the board's would, only slower."""
    import tty

    from ..boards.tops.top import STAND_INS, TOP, board_top

    target = find_board(board)
    target.check_takes_designs()
    design = Design(filter, max_width=max_width, family=target.device.core_family)
    refuse_conflicts(design, Use(generated=True, link="uart"))
    core = export(design)
    top = board_top(core, target, "uart", target.default_mhz, baud)
    button = top.pins.get("button")
    # The player has a button, which the board may not.
    harness = f"""
module harness (input oscillator, button, uart_rx, output uart_tx);
  {TOP} top (.oscillator, .uart_rx, .uart_tx{", .button" if button else ""});
endmodule
"""
    sources = {"top.v": top.verilog, "harness.sv": STAND_INS.read_text() + harness}
    program = build_program(sources, "harness", board_main("serial_board.cpp"))
    released = int(bool(button and button.active_low))

    ours, theirs = os.openpty()
    tty.setraw(theirs)
    process = subprocess.Popen([program, str(top.divisor), str(released)], stdin=ours, stdout=ours)
    try:
        yield os.ttyname(theirs)
    finally:
        process.kill()
        process.wait()
        os.close(ours)
        os.close(theirs)
