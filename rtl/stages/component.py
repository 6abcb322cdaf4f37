"""What every stage's hardware has in common."""

from fractions import Fraction
from typing import Any

from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.filters.stage import Stage
from ...golden.support.errors import InputError
from ..design.target import Target
from ..design.timing import Timing
from ..stream.raster import RasterStream
from ..stream.settings import register_ports, status_ports, table_ports


class StageComponent(wiring.Component):
    """The hardware of one `Stage`, between two raster streams.

    Its ports follow from what the golden stage declares. A subclass sets `latency` and writes
    `elaborate`, in any Amaranth that uses the `sync` domain. It never stalls: each beat that
    enters must give its output after that latency, with the same marks.

    Args:
        stage: The golden stage, with its parameters.
        target: The longest line, the FPGA family, and the kind of stream.
        more_ports: Members beyond those below, for the built-in stages that have a frame store.

    Attributes:
        latency: From a pixel's beat in to its beat out, when there are no idle cycles. A stage
            that holds back whole lines gets that many lines of padding after each frame, and must
            put out nothing for as many at its start.
        rate: Beats out for each beat in. It is 1, but for a front end such as `detector`.
        takes_lanes: Set it on the class if it works for any `target.lanes`.
        takes_gapless: Set it on the class if it works on a gapless stream, as `Marks` describes
            it. Then each beat in must give a beat out, which is padding until a pixel is due.

    Ports:
        i: A `RasterStream` of the stage's `input_format`.
        o: A `RasterStream` of its `output_format`.
        bypass: While it is high, samples must pass unchanged, at the same latency.
        registers: The value of each register in `settings()`, by name. These and `bypass` change
            only while no pixel is in the core.
        tables: A write port (`addr`, `data`, `en`) for each table in `settings()`, by name. The
            component holds the memory, and starts it with the setting's `words`.
        status: Each word in `status()`, by name, for the component to drive.
    """

    latency: Timing
    rate = Fraction(1)
    takes_lanes = False
    takes_gapless = False

    def __init__(
        self, stage: Stage, target: Target, more_ports: dict[str, Any] | None = None
    ) -> None:
        if target.lanes > 1 and not self.takes_lanes:
            raise InputError(
                f"{stage.name} is no window filter, and its component is written for one pixel "
                "per clock; drop --lanes, or make it work for target.lanes and set takes_lanes"
            )
        if target.gapless and not self.takes_gapless:
            raise InputError(
                f"{stage.name} is no window filter, and its component expects whole lines of "
                "padding; drop --gapless, or make it work without them and set takes_gapless"
            )
        self.stage, self.target = stage, target
        super().__init__(
            {
                "i": In(RasterStream.within(target, stage.input_format.packed)),
                "o": Out(RasterStream.within(target, stage.output_format)),
                "bypass": In(1),
                "registers": In(register_ports(stage.settings())),
                "tables": In(table_ports(stage.settings())),
                "status": Out(status_ports(stage.status())),
            }
            | (more_ports or {})
        )
