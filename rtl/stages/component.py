"""What every stage's hardware has in common."""

from fractions import Fraction

from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.filters.stage import Stage
from ..interface.target import Target
from ..interface.timing import Timing
from ..stream.raster import RasterStream
from ..stream.settings import register_ports, status_ports, table_ports


class StageComponent(wiring.Component):
    """The hardware of one `Stage`, between two raster streams.

    Its ports follow from what the golden stage declares. A subclass sets `latency` and writes
    `elaborate`, in any Amaranth that uses the `sync` domain. It never stalls: each beat that
    enters must give its output after that latency, with the same marks.

    Args:
        stage: The golden stage, with its parameters.
        target: The longest line, and the FPGA family.

    Attributes:
        latency: From a pixel's beat in to its beat out, when there are no idle cycles. A stage
            that holds back whole lines gets that many lines of padding after each frame, and must
            put out nothing for as many at its start.
        rate: Beats out for each beat in. A core takes only stages with a rate of 1.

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

    def __init__(self, stage: Stage, target: Target) -> None:
        self.stage, self.target = stage, target
        super().__init__(
            {
                "i": In(RasterStream(stage.input_format)),
                "o": Out(RasterStream(stage.output_format)),
                "bypass": In(1),
                "registers": In(register_ports(stage.settings())),
                "tables": In(table_ports(stage.settings())),
                "status": Out(status_ports(stage.status())),
            }
        )
