"""Which of a user's stages the printer writes, and what they are told about the rest."""

import inspect
import logging
from dataclasses import dataclass
from pathlib import Path

import pytest
from amaranth import Module
from amaranth.lib.fifo import SyncFIFO

from helpers import assert_lints
from unspeckle.golden import Stage
from unspeckle.rtl import StageComponent, Timing, component_for, to_verilog

EXAMPLE = Path(__file__).parents[2] / "examples/peak_hold.py"


@dataclass(frozen=True, kw_only=True)
class Third(Stage):
    name = "third"

    def fixed_frame(self, frame):
        return frame // 3

    reference_frame = fixed_frame


@component_for(Third)
class ThirdComponent(StageComponent):
    latency = Timing(0, 1)

    def elaborate(self, platform):
        m = Module()
        m.submodules.queue = queue = SyncFIFO(width=8, depth=4)
        m.d.comb += [queue.w_data.eq(self.i.data), queue.w_en.eq(self.i.valid), queue.r_en.eq(1)]
        m.d.comb += self.o.data.eq(queue.r_data // 3)
        m.d.sync += [self.o.valid.eq(self.i.valid), self.o.marks.eq(self.i.marks)]
        return m


def line_with(words):
    lines, first = inspect.getsourcelines(ThirdComponent)
    return first + next(number for number, line in enumerate(lines) if words in line)


def test_the_warning_names_each_cause_and_its_line_wherever_the_source_has_moved(
    tmp_path, monkeypatch, caplog
):
    monkeypatch.setenv("UNSPECKLE_CACHE", str(tmp_path))

    def exported(file, lines_added):
        caplog.clear()
        text = to_verilog(Third())
        (warning,) = (each.message for each in caplog.records if each.levelno == logging.WARNING)
        assert f"a division ($divfloor) at {file}:{line_of_division + lines_added}" in warning
        # The memory is made inside Amaranth's library, which the user cannot change.
        assert f"an asynchronous read at {file}:{line_of_queue + lines_added}" in warning
        assert "several times as long" in warning
        return text

    line_of_division, line_of_queue = line_with("// 3"), line_with("SyncFIFO")
    text = exported(__file__, 0)
    code, moved = ThirdComponent.elaborate.__code__, str(tmp_path / 'an "odd" name.py')
    code = code.replace(co_filename=moved, co_firstlineno=code.co_firstlineno + 100)
    monkeypatch.setattr(ThirdComponent.elaborate, "__code__", code)
    assert exported(moved, 100) == text
    (entry,) = tmp_path.glob("verilog/*/")
    assert not any(".py" in path.read_text() for path in entry.iterdir())


@pytest.mark.broad
def test_the_example_with_a_state_machine_is_printed(cli):
    status, _, err = cli(
        "generate", "peak-hold", "--plugin", str(EXAMPLE), "-o", ".", "--name", "top"
    )
    text = Path("top.v").read_text()
    assert status == 0 and "warning" not in err
    assert text.count("endmodule") == 1 and "case (peak_hold_fsm_state)" in text
    assert "peak_hold_fsm_state <= PEAK_HOLD_FSM_STATE_HOLDING;" in text
    assert_lints(Path.cwd())
