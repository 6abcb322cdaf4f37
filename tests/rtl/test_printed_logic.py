# amaranth: UnusedElaboratable=no
"""Random shifts, selections and state machines: the printed text against Amaranth's simulator."""

import random
import re
import shutil
import subprocess
from functools import cache

import pyslang
import pytest
from amaranth import Array, Cat, ClockDomain, Const, Module, Mux, Shape, Signal
from amaranth.back import rtlil
from amaranth.hdl import Fragment
from amaranth.lib import enum
from amaranth.sim import Simulator

from helpers import assert_lints
from unspeckle.rtl.export.verilog.netlist import Netlist
from unspeckle.rtl.export.verilog.printer import module_text
from unspeckle.rtl.export.verilog.states import name_states
from unspeckle.rtl.export.verilog.writer import by_amaranth

pytestmark = pytest.mark.skipif(not shutil.which("iverilog"), reason="Icarus is not installed")
CYCLES = 120


class Subject:
    """A design that `build` draws from `seed`, its printed text, and what Amaranth says it does."""

    def __init__(self, build, seed=0):
        self.m, self.random, self.outputs = Module(), random.Random(seed), []
        self.m.domains.sync = domain = ClockDomain()
        shapes = [(1, False), (3, False), (8, False), (1, True), (5, True), (8, True), (40, False)]
        self.words = [Signal(Shape(*shape), name=f"in{n}") for n, shape in enumerate(shapes)]
        self.wires = []
        build(self)
        self.m.d.comb += self.wires
        fragment = Fragment.get(self.m, None)
        name_states(fragment)
        self.inputs = [domain.rst, *self.words]
        ports = [domain.clk, *self.inputs, *self.outputs]
        self.ports = [port.name for port in ports]
        self.rtlil = rtlil.convert(fragment, "top", ports=ports, emit_src=False)
        self.text = module_text("top", Netlist(self.rtlil), self.ports, [])
        self.stimulus = [
            [self.random.random() < 0.03, *(self.random.getrandbits(len(w)) for w in self.words)]
            for _ in range(CYCLES)
        ]
        self.expected = []

        async def bench(ctx):
            for values in self.stimulus:
                for port, value in zip(self.inputs, values, strict=True):
                    ctx.set(port, value)
                self.expected.append([f"{ctx.get(each):x}" for each in self.outputs])
                ctx.set(domain.clk, 1)
                ctx.set(domain.clk, 0)

        simulator = Simulator(fragment)
        simulator.add_testbench(bench)
        simulator.run()

    def show(self, value, width=None):
        self.outputs.append(Signal(width or max(len(value), 1), name=f"out{len(self.outputs)}"))
        self.m.d.comb += self.outputs[-1].eq(value)

    def in_icarus(self, folder, text=None):
        """It has four states, so an X or a block that never ran shows as a difference."""
        kinds = {"reg": self.inputs, "wire": self.outputs}
        nets = (f"{kind} [{len(n) - 1}:0] {n.name};" for kind in kinds for n in kinds[kind])
        steps = (
            "".join(f"{p.name} = 'h{v:x}; " for p, v in zip(self.inputs, row, strict=True))
            + "tick;\n"
            for row in self.stimulus
        )
        shown = f'"{"%0h " * len(self.outputs)}", {", ".join(each.name for each in self.outputs)}'
        (folder / "top.v").write_text(text or self.text)
        (folder / "bench.v").write_text(
            f"""module bench; reg clk = 0; {" ".join(nets)}
            top top ({", ".join(self.ports)});
            task tick; begin #1 $display({shown}); clk = 1; #1 clk = 0; end endtask
            initial begin {"".join(steps)} end
            endmodule"""
        )
        command = ["iverilog", "-g2005", "-Wall", "-o", "bench", "top.v", "bench.v"]
        built = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        assert (built.returncode, built.stderr) == (0, "")
        lines = subprocess.check_output(["vvp", "bench"], cwd=folder, text=True).splitlines()
        return [line.split() for line in lines]

    def named(self, value):
        """Past the end of `as_signed()`, the simulator reads zeros, against Amaranth's manual.

        Past the end of a signed signal it reads the sign, as it should.
        """
        signal = Signal(value.shape(), name="part")
        self.wires.append(signal.eq(value))
        return signal

    def amount(self):
        bits = self.random.choice(self.words).as_unsigned()
        return bits[self.random.randrange(len(bits)) :][: self.random.randint(1, 4)]

    def expression(self, depth):
        pick, between = self.random.choice, self.random.randint
        if not depth:
            constant = Const(between(-128, 127), Shape(between(1, 8), pick([False, True])))
            return pick([*self.words, constant])

        def inner():
            return self.expression(between(0, depth - 1))

        value = pick(
            [
                lambda: inner() >> between(0, 10),
                lambda: inner() << between(0, 10),
                lambda: inner() >> self.amount(),
                lambda: inner() >> self.amount(),
                lambda: inner() << self.amount(),
                lambda: self.named(inner()).bit_select(self.amount(), between(1, 10)),
                lambda: self.named(inner()).word_select(self.amount(), between(1, 5)),
                lambda: Array(inner() for _ in range(between(1, 12)))[self.amount()] + 0,
                lambda: inner() + inner(),
                lambda: inner() ^ inner(),
                lambda: -inner(),
                lambda: Mux(self.amount(), inner(), inner()),
            ]
        )()[: pick([3, 9, 64, 64])]
        return value.as_signed() if pick([False, True]) else value

    def statements(self, targets, states, depth):
        m, pick = self.m, self.random.choice
        for _ in range(self.random.randint(1, 2)):
            kind = pick(["assign", "next", *["if", "switch"] * bool(depth)])
            if kind == "assign":
                domain, signal = pick(targets)
                parts = [signal[1:4], signal.bit_select(self.amount(), 2)]
                m.d[domain] += pick([signal, signal, *parts]).eq(self.expression(1))
            elif kind == "next":
                m.next = pick(states)
            elif kind == "if":
                for branch in (lambda: m.If(self.amount()[0]), m.Else)[: pick([1, 2])]:
                    with branch():
                        self.statements(targets, states, depth - 1)
            else:
                selector, digits = self.amount(), pick(["01", "01", "0011-"])
                with m.Switch(selector):
                    for _ in range(self.random.randint(1, 4)):
                        patterns = (self.random.choices(digits, k=len(selector)) for _ in range(2))
                        with m.Case(*["".join(each) for each in patterns][: pick([1, 1, 2])]):
                            self.statements(targets, states, depth - 1)
                    if pick([False, True]):
                        with m.Default():
                            self.statements(targets, states, depth - 1)


def expressions(subject):
    for _ in range(40):
        subject.show(subject.expression(3), subject.random.choice([None, None, 2, 12]))


def machines(subject):
    m = subject.m
    for count in (1, 2, 3, 5):
        states = [f"S{n}" for n in range(count)]
        targets = [(domain, Signal(6, name=domain, init=5)) for domain in ("sync", "comb")]
        with m.FSM(init=subject.random.choice(states)) as fsm:
            for state, following in zip(states, [*states[1:], states[0]], strict=True):
                with m.State(state):
                    subject.statements(targets, states, 2)
                    # So that no state is out of reach.
                    with m.If(subject.amount()[0]):
                        m.next = following
        subject.show(Cat(*(signal for _, signal in targets), *map(fsm.ongoing, states)))


class Mode(enum.Enum, shape=2):
    HOLD, LOAD, CLEAR = range(3)


def corners(subject):
    m, (bit, index, byte, _, small, _, wide) = subject.m, subject.words
    for value in (small, byte, Const(5), Const(0), Const(-3)):
        for amount in (wide, wide[:0], Const(1 << 40), Cat(bit, Const(1))):
            subject.show(value >> amount)
            subject.show(value.bit_select(amount[:], 1))
    subject.show(byte[:0] >> index)
    subject.show((small >> index).as_unsigned() ^ wide[:5])
    subject.show(small.bit_select(index, 4))
    subject.show(Array(subject.random.choices(range(256), k=250))[byte])
    # A chain of conditions that would overflow Python's stack as one expression.
    last = Signal(8)
    for value in range(220):
        with m.If(byte == value):
            m.d.comb += last.eq(value ^ 0x5A)
    subject.show(last >> 1)

    half, scaled = Signal(4, name="half"), Signal(4, name="scaled")
    m.d.comb += [half.eq(byte >> 1), scaled.eq(byte >> index)]
    subject.show(half + scaled)

    mode, words = Signal(Mode, name="mode"), Array(Signal(8, name=f"word{n}") for n in range(3))
    m.d.sync += mode.eq(index)
    with m.Switch(mode):
        with m.Case(Mode.LOAD):
            m.d.sync += words[wide[:2]].eq(byte)
        with m.Case(Mode.CLEAR):
            m.d.sync += Cat(words).eq(0)
    subject.show(Cat(words))

    # These names differ only in what Verilog cannot spell.
    with m.FSM(name="odd") as fsm:
        for state, following in (("a b", "a-b"), ("a-b", "é"), ("é", 7), (7, "a b")):
            with m.State(state), m.If(bit):
                m.next = following
    subject.show(fsm.ongoing(7))


drawn = cache(Subject)
QUICK = [(expressions, 0), (machines, 0), (corners, 0)]
MORE = [
    pytest.param(build, seed, marks=pytest.mark.broad)
    for build in (expressions, machines)
    for seed in range(1, 6)
]


@pytest.mark.parametrize(("build", "seed"), QUICK + MORE)
def test_the_text_does_what_amaranths_simulator_does(tmp_path, build, seed):
    subject = drawn(build, seed)
    assert subject.in_icarus(tmp_path) == subject.expected
    assert "always @*" not in subject.text


@pytest.mark.parametrize(("build", "seed"), QUICK + MORE)
def test_the_text_is_clean(tmp_path, build, seed):
    text, compilation = drawn(build, seed).text, pyslang.ast.Compilation()
    compilation.addSyntaxTree(pyslang.syntax.SyntaxTree.fromText(text))
    assert not [each.code for each in compilation.getAllDiagnostics() if each.isError()]
    (tmp_path / "top.v").write_text(text)
    assert_lints(tmp_path)


@pytest.mark.parametrize(
    ("build", "pattern", "replacement"),
    [
        (expressions, r">>>", ">>"),
        (expressions, r" << ", " >> "),
        (corners, r"\$unsigned", ""),
        (machines, r"(<= FSM_STATE\w*_S)2", r"\g<1>1"),
        (machines, r" \|\| ", " && "),
    ],
    ids=["no sign", "the wrong way", "no cast", "the wrong state", "a lost pattern"],
)
def test_a_misprint_is_caught(tmp_path, build, pattern, replacement):
    subject = drawn(build, 0)
    assert (
        subject.in_icarus(tmp_path, re.sub(pattern, replacement, subject.text)) != subject.expected
    )


def test_amaranths_writer_also_reads_the_sign_past_the_end_of_a_word(tmp_path):
    subject = Subject(lambda s: s.show(s.words[4].bit_select(s.words[1], 4)))
    text = by_amaranth(subject.rtlil, "top", subject.ports)
    assert subject.in_icarus(tmp_path, text) == subject.expected


def test_signals_and_states_keep_their_names():
    text = drawn(corners, 0).text
    assert "assign half = in2[4:1];" in text and "assign scaled = " in text
    assert "case (mode)" in text and "MODE_CLEAR: word0 <= 8'd0;" in text
    assert "ODD_STATE_A_B: if (in0) odd_state <= ODD_STATE_A_B_;" in text
