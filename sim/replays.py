"""A faulty run, played again for a closer look. Nothing that goes wrong here hides the fault."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from ..golden.filters.datapath_stage import DatapathStage
from ..golden.support.errors import InputError, ToolError
from ..golden.support.progress import log
from ..rtl.design import Design
from ..rtl.files.outputs import replacing
from .bench import Bench
from .checks.checker import Checker
from .checks.faults import Fault
from .checks.trials import Run
from .dut import Dut
from .engines.replay_logic import DUMP, STOP
from .engines.run import prepare
from .playing import play
from .tracing.diagnosis import UNKNOWN, Diagnosis, Untraceable

#: Cycles are counted in 64 bits.
_LAST_CYCLE = (1 << 63) - 1


@dataclass(frozen=True)
class Replays:
    """Of the `run` that found the `fault`. Its seed gives the same stalls and unknowns again."""

    dut: Dut
    bench: Bench
    run: Run
    fault: Fault

    def diagnosis(self, exported: Design | None, scanlines: str) -> Diagnosis | None:
        """None unless it is a wrong value, in an export of a filter that has a datapath."""
        frames = self.run.input_frames
        has_datapath = any(isinstance(each, DatapathStage) for each in frames[0].filter.stages)
        if self.fault.kind != "value" or exported is None or not has_datapath:
            return None
        log.info("tracing the wrong pixel")
        try:
            # Amaranth and slang are slow to import, and a run that passes may need neither.
            from .tracing.search import diagnose

            return diagnose(self.fault, frames, self.dut, exported, self._probe, scanlines)
        except Untraceable as error:
            reason = str(error)
        except Exception as error:
            reason = f"the tracing failed ({type(error).__name__}: {' '.join(str(error).split())})"
        return Diagnosis(UNKNOWN, f"no signal can be named: {reason}")

    def write_waves(self) -> tuple[int, int] | None:
        """Those that `waves_around` asks for, if any. Returns their first and last cycle."""
        path, around, cycle = self.bench.waves, self.bench.waves_around, self.fault.cycle
        if path is None or around is None:
            return None
        first, last = max(cycle - int(around), 0), min(cycle + int(around), _LAST_CYCLE)
        try:
            with replacing(path) as vcd:
                self._play(DUMP, {"waves_path": vcd, "first_cycle": first}, last, waves=True)
        except (InputError, ToolError) as error:
            log.warning("%s was not written: %s", path, error)
            return None
        return first, last

    def _probe(self, logic: str, plusargs: Mapping[str, object]) -> None:
        # A cycle more, since cocotb does not see the edge on which a run ends.
        again = self._play(logic, plusargs, self.fault.cycle + 1).faults.value
        if again is None or replace(again, actual="") != replace(self.fault, actual=""):
            raise Untraceable("the fault did not come again when the run was repeated with probes")

    def _play(
        self, logic: str, plusargs: Mapping[str, object], last_cycle: int, *, waves: bool = False
    ) -> Checker:
        dut, bench = self.dut, self.bench
        simulator = prepare(dut, bench.engine, waves=waves, logic=logic + STOP)
        words = (f"+{key}={value}" for key, value in {**plusargs, "last_cycle": last_cycle}.items())
        simulator, run = replace(simulator, plusargs=tuple(words)), replace(self.run, waves=None)
        return play(simulator, dut, bench.stall, bench.seed, run, ends_itself=True)
