"""A wrong pixel is traced to the first wrong signal, and the waves can be limited to its cycles."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from helpers import speckled, tiered
from unspeckle.golden import InputError, ToolError, parse_filter
from unspeckle.golden.catalogue.plugins import plugged_in
from unspeckle.golden.colour import tinted
from unspeckle.rtl import to_verilog
from unspeckle.scripts import cli
from unspeckle.scripts.reports import write_report
from unspeckle.sim import cosimulate, dut, replays

PLUGIN = Path(__file__).with_name("traced_filter.py")
FRAMES = [speckled(14, 5, seed=1), speckled(19, 7, seed=2)]


@pytest.fixture(scope="module", autouse=True)
def plugin():
    with plugged_in([PLUGIN]):
        yield


class Planted:
    """A copy of an export that reads from a file which of its faults is on, and from which cycle.

    So one build serves them all. A fault is the pattern of a register's name, and what that
    register is given in the place of its own expression, `{0}`.
    """

    def __init__(self, folder, filter, faults, **options):
        self.filter, self.path = parse_filter(filter), folder / "planted.v"
        self._faults, self._options = list(faults), options
        text = to_verilog(self.filter, name="planted", max_width=32, **options)
        for number, (register, wrong) in enumerate(self._faults, 1):
            found = re.search(rf"\b(?:{register}) <=\s([^;]*);", text)
            assert found, register
            own = f"({found[1]})"
            choice = f"fault == {number} ? {wrong.format(own)} : {own}"
            text = text[: found.start(1)] + choice + text[found.end(1) :]
        switch = """);
            reg [31:0] choice [0:1];
            initial $readmemh("choice.hex", choice);
            reg [31:0] now = 0;
            always @(posedge aclk) now <= now + 1;
            wire [31:0] fault = now >= choice[1] ? choice[0] : 0;"""
        self.path.write_text(text.replace("\n);", switch, 1))

    def choose(self, fault, start=0):
        number = self._faults.index(fault) + 1 if fault else 0
        self.path.with_name("choice.hex").write_text(f"{number:x} {start:x}\n")

    def run(self, fault, start=0, **bench):
        self.choose(fault, start)
        pixel = self._options.get("pixel")
        frames = [tinted(frame, pixel, 8) for frame in FRAMES] if pixel else FRAMES
        return cosimulate(self.filter, frames, verilog=self.path, **{"engine": "native"} | bench)


#: Each with the signal that must be named, and the delay after which it goes wrong.
FAULTS = {
    ("traced_squares_row0", "{0} ^ 16'h4000"): ("squares", 0),
    ("traced_energy_sum_part0", "{0} >> 1"): ("energy_sum", 0),
    ("traced_total_sum", "{0} & 10'h2ff"): ("total_sum", 0),
    ("traced_total_sum_left1", "traced_total_sum_centre"): ("total_tap", 0),
    ("traced_energy_sum_right1", "{0} + 18'd9000"): ("energy_tap_3", 0),
    (r"traced_\w+_row_centre", "{0} | 8'd2"): ("weight_tap", 0),
    ("traced_energy", "{0} ^ 20'h2000"): ("energy", 0),
    ("traced_total_part0", "{0} - 11'd64"): ("total", 0),
    ("traced_bias_product_a", "~{0}"): ("bias", 0),
    ("traced_dividend", "traced_energy"): ("dividend", 0),
    ("traced_divisor", "traced_total - 12'd40"): ("divisor", 0),
    ("traced_guarded", "{0} | 12'd48"): ("guarded", 0),
    ("traced_mean_negated_d4", "{0} - 12'd300"): ("mean", 0),
    ("traced_gap", "-{0}"): ("gap", 0),
    ("traced_weights_read_port_data", "{0} >> ({0} > 600)"): ("weight", 0),
    ("traced_product_product", "{0} << 1"): ("product", 0),
    ("traced_move", "traced_product_product[21:13]"): ("move", 0),
    ("traced_moved", "{0} + 10'd1"): ("moved", 0),
    ("traced_o_data", "{0} & 8'hfd"): ("result", 0),
    ("traced_weight_d3", "{0} ^ 10'h200"): ("weight", 3),
}
GAP = "traced_gap", "-{0}"
LINE_MEMORY = "traced_lines_memory_read_data", "{0} ^ 16'h2020"
FIFO = "output_fifo_read_data", "{0} ^ 1"


@pytest.fixture(scope="module")
def core(tmp_path_factory, plugin):
    return Planted(tmp_path_factory.mktemp("planted"), "traced", [*FAULTS, LINE_MEMORY, FIFO])


def named(result):
    diagnosis = result.failure.diagnosis
    assert diagnosis.status == "signal", diagnosis.detail
    return diagnosis.signal


@pytest.mark.broad
@pytest.mark.parametrize("fault", FAULTS, ids=[name for name, _ in FAULTS])
def test_each_planted_fault_is_traced_to_its_signal(core, fault):
    # They start at different cycles, and so at different places in both frames.
    start = 20 + 8 * list(FAULTS).index(fault)
    for stall in (0, 0.4):
        signal = named(core.run(fault, start, stall=stall))
        assert (signal.name, signal.delay) == FAULTS[fault]
        assert start < signal.cycle


def waves_of(path):
    """Each signal's identifier by name, and the changes at each time."""
    head, _, body = path.read_text().partition("$enddefinitions $end")
    names = {name: code for code, name in re.findall(r"\$var \w+ +\d+ (\S+) (\S+)", head)}
    changes = {}
    for line in body.split("\n"):
        if line.startswith("#"):
            now = changes.setdefault(int(line[1:]), {})
        elif line.strip():
            value, code = line[1:].split() if line[0] == "b" else (line[0], line[1:])
            now[code] = int(value, 2)
    return names, changes


def sampled(path, name, cycle):
    """What the rising edge of a cycle finds."""
    names, changes = waves_of(path)
    earlier = (values for time, values in reversed(changes.items()) if time <= 10 * cycle)
    return next(values[names[name]] for values in earlier if names[name] in values)


def test_the_finding_has_the_place_the_window_and_both_values(core, tmp_path):
    result = core.run(GAP, 150, stall=0.3)
    failure, signal = result.failure, named(result)
    assert (signal.name, signal.nets, signal.file) == ("gap", ["traced_gap"], str(PLUGIN))
    assert signal.source == "gap = mean - window.centre"
    assert signal.source in PLUGIN.read_text().splitlines()[signal.line - 1]
    assert (signal.row, signal.column) == (failure.row, failure.column)
    assert signal.window == failure.window

    window, centre = np.array(signal.window), signal.window[1][1]
    gap = 8 * ((window**2).sum() + 40 * centre) // (window.sum() + 40) - 8 * centre
    assert (signal.expected_word, signal.actual_word) == (gap, -gap)
    assert (signal.expected, signal.actual) == (gap / 8, -gap / 8)

    data = json.loads(json.dumps(result.to_json()))["failure"]["diagnosis"]
    assert (data["stage"], data["signal"]["actual"]) == ("traced", -gap / 8)
    write_report(result, tmp_path / "report.html")
    for text in (str(failure), (tmp_path / "report.html").read_text()):
        assert "first wrong signal: gap, in traced" in text
        assert f"{gap / 8:g} (word {gap})" in text


def test_a_fault_outside_the_datapath_is_put_down_to_no_signal_of_it(core):
    before = core.run(LINE_MEMORY, 60).failure.diagnosis
    assert (before.status, before.signal.name) == ("window", "sample")
    assert before.signal.actual_word == before.signal.expected_word ^ 0x20
    after = core.run(FIFO, 60).failure.diagnosis
    assert (after.status, after.signal) == ("outside", None)


def test_a_failure_of_the_tracing_does_not_hide_the_fault(core, monkeypatch, tmp_path):
    def fail(*arguments, **options):
        raise ToolError("the C++ compiler failed")

    monkeypatch.setattr(replays, "prepare", fail)
    result = core.run(GAP, waves=tmp_path / "waves.vcd", waves_around=5)
    assert (result.failure.kind, result.failure.diagnosis.status) == ("value", "unknown")
    assert "the C++ compiler failed" in str(result.failure)
    assert result.waves_cycles is None
    assert not list(tmp_path.iterdir())


def test_a_run_without_a_fault_is_not_played_again(core, monkeypatch, tmp_path):
    monkeypatch.setattr(replays, "prepare", None)
    result = core.run(None, waves=tmp_path / "waves.vcd", waves_around=5)
    assert result.passed
    assert result.waves_cycles is None
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("options", "message"),
    [({"waves_around": 5}, "add --waves"), ({"waves_around": -1, "waves": "w.vcd"}, "from 0 up")],
)
def test_bad_limits_on_the_waves_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        cosimulate(parse_filter("traced"), FRAMES, **options)


@pytest.mark.parametrize("engine", tiered(["native", "cocotb"], quick=(), slow=["cocotb"]))
def test_limited_waves_hold_the_fault_and_its_signal(core, tmp_path, engine):
    path = tmp_path / "waves.vcd"
    result = core.run(GAP, 150, stall=0.3, engine=engine, waves=path, waves_around=40)
    cycle, signal = result.failure.cycle, named(result)
    assert result.waves_cycles == (cycle - 40, cycle + 40)
    names, changes = waves_of(path)
    assert list(changes) == list(range(10 * (cycle - 40), 10 * (cycle + 41), 5))
    assert set(names.values()) <= changes[min(changes)].keys()
    assert sampled(path, "m_axis_video_tdata", cycle) == int(result.failure.actual)
    assert sampled(path, "traced_gap", signal.cycle) == signal.actual_word % (1 << 12)

    core.run(GAP, engine=engine, waves=path, waves_around=10**30)
    assert min(waves_of(path)[1]) == 0


@pytest.mark.broad
def test_the_command_prints_the_signal_and_the_span_of_the_waves(core, tmp_path, capsys):
    core.choose(GAP)
    np.save(scan := tmp_path / "scan.npy", FRAMES[1])
    words = ["cosim", "traced", scan, "--verilog", core.path, "--engine", "native"]
    words += ["--waves", tmp_path / "waves.vcd", "--waves-around", 3]
    assert cli.main(list(map(str, words))) == 1
    printed = capsys.readouterr().out
    assert "first wrong signal: gap, in traced" in printed
    assert re.search(r"waves.vcd, cycles \d+ to \d+", printed)


@pytest.mark.broad
@pytest.mark.parametrize(
    ("filter", "options"),
    [
        ("traced:border=mirror", {"lanes": 2, "gapless": True}),
        pytest.param(
            "traced:border=constant,fill=9",
            {"lanes": 4, "family": "ecp5", "pixel": "rgb"},
            marks=pytest.mark.slow,
        ),
    ],
)
def test_lanes_borders_families_and_colour(tmp_path, filter, options):
    faults = {
        # The printer names lane 1's sum after the input of the taps that it drives.
        ("traced_lane0_total_sum_from1", "{0} ^ 10'h100"): "total_sum",
        ("traced_lane1_gap", "-{0}"): "gap",
        ("traced_lane0_moved", "{0} + 10'd9"): "moved",
    }
    core = Planted(tmp_path, filter, faults, **options)
    for fault, name in faults.items():
        for start, stall in ((0, 0), (70, 0), (90, 0.5)):
            signal = named(core.run(fault, start, stall=stall))
            assert (signal.name, signal.nets) == (name, [fault[0]])


@pytest.mark.slow
def test_a_core_that_is_built_for_a_clock(tmp_path):
    faults = {
        ("traced_total_sum_left1", "traced_total_sum_centre"): "total_tap",
        ("traced_weights_read_port_data", "{0} >> ({0} > 600)"): "weight",
    }
    core = Planted(tmp_path, "traced", faults, clock=70)
    for fault, name in faults.items():
        assert named(core.run(fault, 70, stall=0.3)).name == name


@pytest.mark.broad
@pytest.mark.parametrize("gapless", [False, True])
def test_a_chain_is_traced_to_its_first_wrong_stage(tmp_path, gapless):
    first, second = ("traced_total_sum", "{0} ^ 10'h100"), ("traced2_gap", "-{0}")
    between = "median_lines_memory_read_data", "{0} ^ 16'h4040"
    chain = "traced+median:window=3+traced:pull=0.5"
    core = Planted(tmp_path, chain, [first, between, second], gapless=gapless)
    for start, stall in ((0, 0), (200, 0), (250, 0.4)):
        for fault, stage, name in ((first, "traced", "total_sum"), (second, "traced2", "gap")):
            result = core.run(fault, start, stall=stall)
            assert (result.failure.diagnosis.stage, named(result).name) == (stage, name)
        diagnosis = core.run(between, start, stall=stall).failure.diagnosis
        assert (diagnosis.status, diagnosis.stage) == ("outside", "median")


@pytest.mark.broad
def test_a_fresh_export_is_traced_behind_stages_of_other_kinds(monkeypatch):
    def faulty(design):
        made = export(design)
        wrong = "traced_gap <= 12'd64 + "
        return replace(made, verilog=made.verilog.replace("traced_gap <= ", wrong))

    export = dut.export
    monkeypatch.setattr(dut, "export", faulty)
    filter = parse_filter("detector:bits=12,decimate=2+recursive+traced")
    echoes = np.random.default_rng(0).integers(-2000, 2000, (2, 40, 6))
    result = cosimulate(filter, echoes, engine="native", max_width=64, stall=0.2)
    signal = named(result)
    assert (signal.name, signal.actual_word - signal.expected_word) == ("gap", 64)
    assert (signal.row, signal.column) == (result.failure.row, result.failure.column)


@pytest.mark.broad
def test_an_accumulator_that_is_too_short_is_found_inside_a_wrapper(tmp_path):
    filter = parse_filter("lee:window=3,speckle=4")
    text = to_verilog(filter, name="inner", max_width=32)
    text, edits = re.subn(r"reg +\[\d+:0\] lee_s2 =", "reg [14:0] lee_s2 =", text)
    assert edits == 1
    header = re.search(r"module inner \(.*?\);", text, re.S)[0].replace("inner", "outer")
    (path := tmp_path / "outer.v").write_text(f"{text}\n{header} inner wrapped (.*); endmodule")
    signal = named(cosimulate(filter, FRAMES, verilog=path, engine="native"))
    assert (signal.name, signal.nets) == ("s2", ["wrapped.lee_s2"])
    assert signal.actual_word == signal.expected_word % (1 << 15)


@pytest.mark.broad
def test_a_wrong_reset_value_is_traced_to_its_register(tmp_path):
    filter = parse_filter("traced")
    text, edits = re.subn(r"(floor\w* <?= )8'd40", r"\g<1>8'd200", to_verilog(filter, max_width=32))
    assert edits
    (path := tmp_path / "edited.v").write_text(text)
    signal = named(cosimulate(filter, FRAMES, verilog=path, engine="native"))
    assert (signal.name, signal.expected, signal.actual) == ("floor", 40, 200)


@pytest.mark.broad
def test_verilog_of_another_make_is_not_guessed_at(core, tmp_path):
    core.choose(GAP)
    (tmp_path / "choice.hex").write_text(core.path.with_name("choice.hex").read_text())
    text, path = core.path.read_text(), tmp_path / "other.v"
    path.write_text(text.replace("traced_mean", "traced_ratio"))
    diagnosis = cosimulate(core.filter, FRAMES, verilog=path, engine="native").failure.diagnosis
    assert (diagnosis.status, diagnosis.signal) == ("unknown", None)
    assert "older export" in diagnosis.detail

    path.write_text(re.sub("// unspeckle-manifest.*", "", text))
    failure = cosimulate(core.filter, FRAMES, verilog=path, engine="native", latency="any").failure
    assert (failure.kind, failure.diagnosis) == ("value", None)
