"""The Verilog that is proved: exports and single blocks, each with its properties spliced in."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

from amaranth import ClockDomain, Module, Signal, Value
from amaranth.back import rtlil
from amaranth.lib import wiring

from ...golden.arithmetic.flux import Pass
from ...golden.catalogue.parsing import parse_filter
from ...golden.filters.exchange.constants import PASSES
from ...golden.frames import SampleFormat, Size
from ...rtl.blocks.divider import divide
from ...rtl.blocks.families import primitives_of
from ...rtl.blocks.pipeline import Pipeline, Timed
from ...rtl.blocks.weighted_vote import weighted_vote
from ...rtl.design.target import PORTABLE, Target
from ...rtl.export.generate import to_verilog
from ...rtl.export.verilog.netlist import Netlist
from ...rtl.export.verilog.printer import module_text
from ...rtl.export.verilog.writer import write_verilog
from ...rtl.kernels import median
from ...rtl.stages.exchange.flux import PairLogic, PassComponent
from ...rtl.window.selector import select, select_with_constants
from ...rtl.window.stepped.beats import BeatSink, BeatSource
from ...rtl.window.window import Window

TOP = "subject"


def _spliced(verilog: str, properties: str, prelude: str = "", **values: object) -> str:
    text = Path(__file__).with_name(properties).read_text()
    for key, value in values.items():
        text = text.replace(f"@{key.upper()}@", str(value))
    # A property that names a signal which is not there must be an error, not a free input.
    spliced = verilog.replace("\nendmodule", f"\n{prelude}\n{text}\nendmodule")
    return f"`default_nettype none\n{spliced}"


def outlet() -> str:
    verilog = to_verilog(parse_filter("weighted-median:weights=1", bits=4), name=TOP)
    in_stage = re.findall(r"reg +(weighted_median_(?:valid_d\d+|o_valid)) =", verilog)
    return _spliced(verilog, "outlet.sv", in_stage=" + ".join(in_stage), writing=in_stage[-1])


def shell(size: Size, towards: int, blocked: int = 0, free: int = 0) -> str:
    """A core whose output is the neighbour one step `towards` (-1 or 1) along both axes.

    With `free` cycles, stalls are confined to those. They follow `blocked` cycles in which the
    source sends all that it can and the sink takes nothing.
    """
    weights = "1-0-0/0-0-0/0-0-0" if towards < 0 else "0-0-0/0-0-0/0-0-1"
    filter = parse_filter(f"weighted-median:weights={weights}", bits=4)
    verilog = to_verilog(filter, size=size, name=TOP, control="none")
    return _spliced(
        verilog,
        "shell.sv",
        width=size.width,
        height=size.height,
        towards=towards,
        blocked=blocked,
        free=free,
    )


def _block(
    build: Callable[..., Timed], widths: Sequence[int], family: str = PORTABLE
) -> tuple[str, str]:
    """A block as a module, and the Verilog that remembers its input."""
    m, given = Module(), Signal(sum(widths), name="given")
    m.domains.sync = domain = ClockDomain(reset_less=True)
    domain.clk.name = "aclk"
    starts = [sum(widths[:n]) for n in range(len(widths))]
    inputs = [
        Timed(given[at : at + w], f"input{at}", 0) for at, w in zip(starts, widths, strict=True)
    ]
    with Pipeline(m, primitives_of(family)) as pipe:
        output = build(pipe, *inputs)
    result = Signal(len(output), name="result")
    m.d.comb += result.eq(output.value)
    ports = [domain.clk, given, result]
    netlist = Netlist(rtlil.convert(m, TOP, ports=ports, emit_src=False))
    latency, width = output.cycle, len(given)
    return (
        module_text(TOP, netlist, [port.name for port in ports], []),
        f"""reg [{latency * (width + 1) - 1}:0] history = 0;
        always @(posedge aclk) history <= {{history, 1'b1, given}};
        wire known;
        wire [{width - 1}:0] then;
        assign {{known, then}} = history >> {(latency - 1) * (width + 1)};""",
    )


def divider(dividend_bits: int, divisor_bits: int, whole_bits: int, fraction_bits: int) -> str:
    verilog, prelude = _block(
        lambda pipe, a, b: divide(pipe, a, b, whole_bits, fraction_bits),
        [dividend_bits, divisor_bits],
    )
    return _spliced(
        verilog,
        "divider.sv",
        prelude,
        dividend_bits=dividend_bits,
        whole_bits=whole_bits,
        fraction_bits=fraction_bits,
        divisor_bits=divisor_bits,
        steps=", ".join(f"bit{n}_result" for n in reversed(range(whole_bits + fraction_bits))),
    )


class _StillWindow(Window):
    """A window given all at once. Its samples are in one tall column, so it needs no taps."""

    def __init__(self, samples: Sequence[Timed]) -> None:
        self.size, self.column = Size(1, len(samples)), list(samples)
        self.positions = [(0, n - len(samples) // 2) for n in range(len(samples))]

    def taps(self, name: str, value: Timed, *, ready_at: int = 0) -> list[Timed]:
        return [value]


def _selector(
    block: tuple[str, str], bits: int, weights: Sequence[object], total: int, legal: str = "1"
) -> str:
    return _spliced(
        block[0],
        "selector.sv",
        block[1],
        bits=bits,
        count=len(weights),
        weights=", ".join(f"8'({weight})" for weight in reversed(weights)),
        sum_bits=total.bit_length() + 1,
        legal=legal,
    )


def median_of_three(bits: int) -> str:
    block = _block(lambda pipe, *three: median.ranked(pipe, list(three), "middle")[0], [bits] * 3)
    return _selector(block, bits, [1] * 3, 3)


def median_of_nine(bits: int) -> str:
    def build(pipe: Pipeline, *nine: Timed) -> Timed:
        columns = [median.sorted_column(pipe, list(nine[at : at + 3])) for at in (0, 3, 6)]
        return median.of_sorted_columns(pipe, *(list(rank) for rank in zip(*columns, strict=True)))

    return _selector(_block(build, [bits] * 9), bits, [1] * 9, 9)


def constant_selector(bits: int, weights: Sequence[int]) -> str:
    def build(pipe: Pipeline, *samples: Timed) -> Timed:
        window = _StillWindow(samples)
        return select_with_constants(
            pipe, window, dict(zip(window.positions, weights, strict=True))
        )

    return _selector(_block(build, [bits] * len(weights)), bits, weights, sum(weights))


def adaptive_selector(bits: int, centre: int, rings: Sequence[int]) -> str:
    count, weight_bits = 1 + sum(rings), centre.bit_length()

    def build(pipe: Pipeline, *inputs: Timed) -> Timed:
        window, groups = _StillWindow(inputs[:count]), list(zip(inputs[count:], rings, strict=True))
        return select(
            pipe,
            window,
            window.positions,
            lambda votes: weighted_vote(pipe, votes, centre, groups),
        )

    given = [f"then[{count * bits + n * weight_bits} +: {weight_bits}]" for n in range(len(rings))]
    weights = [
        centre,
        *(each for each, size in zip(given, rings, strict=True) for _ in range(size)),
    ]
    block = _block(build, [bits] * count + [weight_bits] * len(rings))
    legal = " && ".join(f"{each} <= {centre}" for each in given)
    return _selector(block, bits, weights, centre * count, legal)


def pairs(bits: int, lean: bool, family: str) -> str:
    """The logic of one pair, once for each rising slope that `exchange` has.

    The falling slope only shapes the limit, which a free threshold sets to any value anyway.
    """
    slopes = sorted({step.rise: step.fall for size in PASSES.values() for step in size}.items())

    def build(pipe: Pipeline, new: Timed, old: Timed, paired: Timed, threshold: Timed) -> Timed:
        words = []
        for step in (Pass(1, 0, *each) for each in slopes):
            pair = PairLogic(pipe, step, threshold.value[: step.threshold_bits(bits)], lean=lean)
            flux = pair.flux(new, old, paired)
            words += [pair.lost(new, flux), pair.gained(old, flux)]
        return pipe.join("words", words)

    verilog, prelude = _block(build, [bits, bits, 1, bits], family)
    return _spliced(verilog, "pair.sv", prelude, bits=bits, passes=len(slopes))


def whole_pass(step: Pass, bits: int, size: Size) -> str:
    """One pass of `exchange` with its line memory, between raster streams."""
    m, format, target = Module(), SampleFormat(bits), Target(size.width)
    m.domains.sync = domain = ClockDomain(reset_less=True)
    domain.clk.name = "aclk"
    m.submodules.source = source = BeatSource(format, target)
    m.submodules.one = one = PassComponent(step, bits, target, lean=True)
    m.submodules.sink = sink = BeatSink(format, target)
    wiring.connect(m, source.o, one.i)
    wiring.connect(m, one.o, sink.i)
    inputs = {"valid": source.i.valid, "marks": source.i.marks, "word": source.i.data}
    inputs["threshold"] = one.threshold
    outputs = {"result_valid": sink.o.valid, "result": sink.o.data}
    ports = {
        name: Signal(len(Value.cast(own)), name=name) for name, own in (inputs | outputs).items()
    }
    m.d.comb += [own.eq(ports[name]) for name, own in inputs.items()]
    m.d.comb += [ports[name].eq(own) for name, own in outputs.items()]
    text = rtlil.convert(m, TOP, ports=[domain.clk, *ports.values()], emit_src=False)
    return _spliced(
        write_verilog(text, TOP, ["aclk", *ports], [], []),
        "pass.sv",
        bits=bits,
        width=size.width,
        height=size.height,
        padding=step.dy,
        period=max(size.width, one.latency.shortest_line),
    )
