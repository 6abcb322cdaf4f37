# amaranth: UnusedElaboratable=no
"""The printer writes what Yosys would, or nothing."""

import json
import re

import pytest
from amaranth import Assert, ClockDomain, Const, Instance, Module, Signal, signed
from amaranth.back import rtlil, verilog
from amaranth.lib.memory import Memory

from unspeckle.boards.flow.tools import find_tool
from unspeckle.golden import Size, parse_filter
from unspeckle.rtl import Design, to_verilog
from unspeckle.rtl.export.elaboration import elaborate
from unspeckle.rtl.export.verilog.netlist import Netlist
from unspeckle.rtl.export.verilog.printer import module_text

FLATTENING = (
    "read_verilog -nosynthesis gold.v gate.v; proc; flatten; memory_collect; memory_map; splitnets"
)
# Registers, memory words and outputs are paired by name. `equiv_simple` proves that they stay
# equal once they are, and `sat` that they start so.
EQUIVALENCE = """
read_rtlil flat.il
script renames.ys
equiv_make gold gate pairs
hierarchy -top pairs
opt_clean
design -save paired
techmap -map assertion.v t:$equiv
sat -seq 2 -set-init-zero -prove-asserts -verify
design -load paired
equiv_simple -short
equiv_status -assert
"""
PAIR_AS_ASSERTION = r"""
module \$equiv (input A, B, output Y);
  assign Y = A;
  \$assert equal (.A(A == B), .EN(1'b1));
endmodule
"""


def pairing(design):
    """Commands that give Yosys's nets the printer's names, which have no hierarchy.

    A wrong guess here can only make the proof fail.
    """
    gold, gate = (design["modules"][name]["netnames"] for name in ("gold", "gate"))
    taken, commands = set(gold), []
    for name in gold:
        flat = re.sub(r"[._]+", "_", name.removeprefix("core.")).strip("_")
        # The printer drops bits that nothing reads, and a register left with one has no index.
        flat = flat if flat in gate else flat.removesuffix("[0]")
        if flat in gate and flat not in taken:
            taken.add(flat)
            commands.append(f"rename {name} {flat}")
    return "\n".join(["cd gold", *commands, "cd", ""])


def equivalent(folder, text, bits, control, edit=str):
    filter = parse_filter(text, bits=bits, speckle=1)
    design = elaborate(Design(filter, "gold", Size(8, 480), 8, control=control).settled()).rtlil
    gold = verilog._convert_rtlil_text(design, strip_internal_attrs=True)
    (folder / "gold.v").write_text(gold)
    printed = to_verilog(filter, max_width=8, name="gate", control=control)
    (folder / "gate.v").write_text(edit(printed))
    yosys = find_tool("yosys", native=False)
    yosys.run(["-p", f"{FLATTENING}; write_rtlil flat.il; write_json flat.json"], folder)
    (folder / "renames.ys").write_text(pairing(json.loads((folder / "flat.json").read_text())))
    (folder / "assertion.v").write_text(PAIR_AS_ASSERTION)
    (folder / "check.ys").write_text(EQUIVALENCE)
    log = yosys.run(["check.ys"], folder, check=False)
    if "Equivalence successfully proven!" in log:
        assert int(re.search(r"Found (\d+) \$equiv cells in pairs", log)[1]) > 300
        return True
    assert re.search("proof did fail|unproven .equiv cells in 'equiv_status", log), log[-1000:]
    return False


@pytest.mark.broad
@pytest.mark.parametrize(
    ("text", "bits", "control"),
    [
        ("sigma-median", 4, "axi-lite"),
        pytest.param("median", 8, "port", marks=pytest.mark.slow),
        pytest.param("awmf:window=3", 4, "port", marks=pytest.mark.slow),
        pytest.param("lee:window=3", 4, "port", marks=pytest.mark.slow),
        pytest.param("weighted-median+dw-mtm", 4, "port", marks=pytest.mark.slow),
    ],
)
def test_the_printed_text_is_equivalent_to_yosyss_own(tmp_path, text, bits, control):
    assert equivalent(tmp_path, text, bits, control)


@pytest.mark.broad
@pytest.mark.parametrize(
    ("pattern", "replacement"),
    [
        (r" <= (\S+) \+ ", r" <= \1 - "),
        (r"(settings_frame_width = 4'd)8", r"\g<1>7"),
        (r"(threshold\[9\]=4'd)\d+", r"\g<1>1"),
    ],
    ids=["an operator", "a power-up value", "a table's word"],
)
def test_the_equivalence_proof_catches_a_misprint(tmp_path, pattern, replacement):
    def misprint(text):
        assert re.search(pattern, text)
        return re.sub(pattern, replacement, text, count=1)

    assert not equivalent(tmp_path, "sigma:taps=5", 4, "port", misprint)


def printed(build):
    """`build` gets a module, and a word to use as input, and returns its output."""
    m, given, result = Module(), Signal(32, name="given"), Signal(32, name="result")
    domains = [ClockDomain("sync"), ClockDomain("other"), ClockDomain("falling", clk_edge="neg")]
    m.domains += domains
    m.d.comb += result.eq(build(m, given))
    ports = [given, result, *(pin for domain in domains for pin in (domain.clk, domain.rst))]
    netlist = Netlist(rtlil.convert(m, "top", ports=ports, emit_src=False))
    return module_text("top", netlist, [port.name for port in ports], [])


def memory(*, writes=({},), reads=({},), transparent=False, **options):
    def build(m, given):
        m.submodules.store = store = Memory(**{"shape": 16, "depth": 4, "init": []} | options)
        ports = [store.write_port(**each) for each in writes]
        for port in ports:
            m.d.comb += [port.addr.eq(given), port.data.eq(given[2:]), port.en.eq(given[18:])]
        result = 0
        for index, each in enumerate(reads):
            port = store.read_port(**each, transparent_for=ports * transparent)
            m.d.comb += port.addr.eq(given[20 + 2 * index :])
            result ^= port.data
        return result

    return build


def register(domain):
    def build(m, given):
        held = Signal(8)
        m.d[domain] += held.eq(given)
        return held

    return build


def instance(kind, **more):
    def build(m, given):
        output = Signal(32)
        m.submodules.cell = Instance(kind, i_A=given, o_O=output, **more)
        return output

    return build


def assertion(m, given):
    m.d.sync += Assert(given)
    return given


@pytest.mark.parametrize(
    ("cause", "build"),
    [
        ("parts of a word", memory(writes=[{"granularity": 8}])),
        ("asynchronous read", memory(reads=[{"domain": "comb"}])),
        ("transparent read", memory(transparent=True)),
        ("2 read ports", memory(reads=[{}, {}])),
        ("2 write ports", memory(writes=[{}, {}])),
        ("0 write ports", memory(writes=[], init=[1, 2])),
        ("falling edge", memory(reads=[{"domain": "falling"}], writes=[{"domain": "falling"}])),
        ("with attributes", memory(attrs={"ram_style": "block"})),
        ("falling edge", register("falling")),
        ("instance of PLL", instance("PLL")),
        ("with attributes", instance("SB_MAC16", a_keep=1)),
        ("neither a whole number", instance("SB_MAC16", p_RATIO=1.5)),
        ("no output in use", lambda m, given: instance("SB_MAC16")(m, given)[:0]),
        (r"\$check", assertion),
        (r"\$modfloor", lambda m, given: given[:8] % given[8:16]),
        (r"\$divfloor", lambda m, given: given[:8] // given[8:16]),
    ],
)
def test_what_it_cannot_write_exactly_is_an_error(cause, build):
    with pytest.raises(NotImplementedError, match=cause):
        printed(build)


def test_a_signed_constant_is_no_truth_table_since_its_sign_goes_on():
    text = printed(lambda m, given: Const(-3, signed(4)).bit_select(given[:4], 1))
    assert "$signed(4'd13) >>> given[3:0]" in text


def test_an_ordinary_memory_keeps_its_zeros_and_reads_before_it_writes():
    text = printed(memory())
    assert "store[3]=16'd0;" in text
    assert "no_rw_check" not in text and "SYNTHESIS" not in text
