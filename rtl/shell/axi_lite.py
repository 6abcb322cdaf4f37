"""AXI4-Lite in front of the settings port. One write and one read at a time; outputs registered."""

from collections.abc import Mapping

from amaranth import Cat, Module, Mux, Signal, Value

from ..registers import RegisterMap

_OKAY, _SLVERR = 0b00, 0b10


def add_axi_lite(
    m: Module, axi: Mapping[str, Value], registers: RegisterMap, cfg: tuple[Value, Value, Value]
) -> None:
    """`axi` has the signals by their plain names, and `cfg` is (address, data, write)."""

    def state(name: str, width: int = 1, init: int = 0, *, reset: bool = True) -> Signal:
        return Signal(width, name=f"axi_{name}", init=init, reset_less=not reset)

    def accepted(channel: str, done: Value, *payload: tuple[Signal, Value]) -> Signal:
        """Holds one transfer until `done`. Returns whether one is held."""
        held, ready = state(f"{channel}_held"), state(f"{channel}_ready")
        taken = axi[f"{channel}valid"] & ready
        m.d.comb += axi[f"{channel}ready"].eq(ready)
        m.d.sync += [held.eq(taken | held & ~done), ready.eq(~taken & (~held | done))]
        with m.If(ready):
            m.d.sync += [register.eq(value) for register, value in payload]
        return held

    address, data = (
        state(name, len(port), reset=False)
        for name, port in zip(("address", "data"), cfg, strict=False)
    )
    whole, deciding, write = state("whole_word", reset=False), state("deciding"), state("write")
    mapped, responding = state("mapped", reset=False), state("responding")
    answered = responding & axi["bready"]
    have_address = accepted("aw", answered, (address, axi["awaddr"][2:]))
    have_data = accepted("w", answered, (data, axi["wdata"]), (whole, axi["wstrb"].all()))
    busy, write_response = state("busy"), state("write_response", 2, reset=False)
    finishing = state("finishing")
    m.d.sync += [
        mapped.eq(whole & Cat(entry.selected_by(address) for entry in registers).any()),
        deciding.eq(have_address & have_data & ~busy),
        busy.eq(have_address & have_data & ~answered),
        write.eq(deciding & mapped),
        finishing.eq(deciding),
        responding.eq(finishing | responding & ~answered),
        write_response.eq(Mux(mapped, _OKAY, _SLVERR)),
    ]
    m.d.comb += [port.eq(value) for port, value in zip(cfg, (address, data, write), strict=True)]
    m.d.comb += [axi["bvalid"].eq(responding), axi["bresp"].eq(write_response)]

    read_address, returning = state("read_address", len(address), reset=False), state("returning")
    read_data = state("read_data", len(data), reset=False)
    read_response = state("read_response", 2, reset=False)
    returned = returning & axi["rready"]
    have_read = accepted("ar", returned, (read_address, axi["araddr"][2:]))
    value, known = Value.cast(0), []
    for entry in (entry for entry in registers if not entry.is_table):
        copy = state(f"copy_of_{entry.name}", entry.bits, entry.words[0])
        with m.If(write & entry.selected_by(address)):
            m.d.sync += copy.eq(data)
        known.append(entry.selected_by(read_address))
        value = Mux(known[-1], copy, value)
    m.d.sync += returning.eq(have_read & ~returned)
    with m.If(~returning):
        m.d.sync += [read_data.eq(value), read_response.eq(Mux(Cat(known).any(), _OKAY, _SLVERR))]
    m.d.comb += [
        axi["rvalid"].eq(returning),
        axi["rdata"].eq(read_data),
        axi["rresp"].eq(read_response),
    ]
