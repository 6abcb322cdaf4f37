"""Which module names are legal."""

import re

from ...golden.frames import SampleFormat
from ...golden.support.errors import InputError
from ..design.adapters import STREAMS, Adapters
from ..design.controls import CONTROLS, Samples, exported_ports
from ..design.description import MAX_NAME_LENGTH

_PORTS = {
    port[0]
    for control in CONTROLS
    for stream in STREAMS
    for port in exported_ports(
        Samples(SampleFormat(8), SampleFormat(8), 16), control, 1, Adapters(stream)
    )
}

# IEEE 1800, which includes Verilog's, and the names of its built-in package.
_RESERVED = """
    accept_on alias always always_comb always_ff always_latch and assert assign assume automatic
    before begin bind bins binsof bit break buf bufif0 bufif1 byte case casex casez cell chandle
    checker class clocking cmos config const constraint context continue cover covergroup
    coverpoint cross deassign default defparam design disable dist do edge else end endcase
    endchecker endclass endclocking endconfig endfunction endgenerate endgroup endinterface
    endmodule endpackage endprimitive endprogram endproperty endsequence endspecify endtable
    endtask enum event eventually expect export extends extern final first_match for force foreach
    forever fork forkjoin function generate genvar global highz0 highz1 if iff ifnone ignore_bins
    illegal_bins implements implies import incdir include initial inout input inside instance int
    integer interconnect interface intersect join join_any join_none large let liblist library
    local localparam logic longint macromodule matches medium modport module nand negedge nettype
    new nexttime nmos nor noshowcancelled not notif0 notif1 null or output package packed
    parameter pmos posedge primitive priority program property protected pull0 pull1 pulldown
    pullup pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase randsequence rcmos real
    realtime ref reg reject_on release repeat restrict return rnmos rpmos rtran rtranif0 rtranif1
    s_always s_eventually s_nexttime s_until s_until_with scalared sequence shortint shortreal
    showcancelled signed small soft solve specify specparam static string strong strong0 strong1
    struct super supply0 supply1 sync_accept_on sync_reject_on table tagged task this throughout
    time timeprecision timeunit tran tranif0 tranif1 tri tri0 tri1 triand trior trireg type
    typedef union unique unique0 unsigned until until_with untyped use uwire var vectored virtual
    void wait wait_order wand weak weak0 weak1 while wildcard wire with within wor xnor xor
    mailbox process semaphore std
"""


def check_name(name: str) -> None:
    if not re.fullmatch("[A-Za-z_][A-Za-z0-9_]*", name) or len(name) > MAX_NAME_LENGTH:
        raise InputError(
            f"--name {name!r} is not a Verilog identifier; use up to {MAX_NAME_LENGTH} letters, "
            "digits and underscores, and no digit first"
        )
    if name in _RESERVED.split() or name in _PORTS:
        kind = "a port of the core" if name in _PORTS else "a reserved word in (System)Verilog"
        raise InputError(f"--name {name!r} is {kind}; try {name}_core")


# IEEE 1076-2008, less those that are Verilog's too.
_VHDL_RESERVED = """
    abs access after all architecture array attribute block body buffer bus component
    configuration constant disconnect downto elsif entity exit fairness file generic group guarded
    impure in inertial is label linkage literal loop map mod next of on open others out port
    postponed procedure process range record register rem report rol ror severity shared signal
    sla sll sra srl subtype then to transport unaffected units variable vmode vprop vunit when
"""


def vhdl_name(name: str) -> str:
    """The name as it is, or as an extended identifier if VHDL would not take it."""
    is_reserved = name.lower() in (_RESERVED + _VHDL_RESERVED).split()
    return (
        name
        if re.fullmatch("[A-Za-z](_?[A-Za-z0-9])*", name) and not is_reserved
        else f"\\{name}\\"
    )
