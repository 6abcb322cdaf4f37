"""The registers inside a device's pins, whose data paths do not depend on placement."""

from amaranth import ClockSignal, Const, Instance, Module, Signal, Value

from ..devices import GOWIN, ICE40

# SB_IO's PIN_TYPE: the output's mode in the top four bits, and the input's in the other two.
_REGISTERED_INPUT, _REGISTERED_OUTPUT, _DDR_OUTPUT = 0b0000_00, 0b0101_01, 0b0100_01


class PinRegisters:
    """Adds pin registers of a `family` to `m`, all on the clock of `domain`. None has a reset."""

    def __init__(self, m: Module, family: str, domain: str) -> None:
        self._m, self._family, self._domain = m, family, domain
        self._clock = ClockSignal(domain)

    def sample(self, port: Signal) -> Signal:
        """An input port's value, as it was at the last rising edge."""
        if self._family == GOWIN:
            return self._inferred(port, f"{port.name}_sampled")
        sampled = Signal(len(port), name=f"{port.name}_sampled")
        for pin, bit in zip(port, sampled, strict=True):
            if self._family == ICE40:
                self._sb_io(pin, _REGISTERED_INPUT, i_INPUT_CLK=self._clock, o_D_IN_0=bit)
            else:
                self._ecp5_register("IFS1P3DX", pin, bit)
        return sampled

    def drive(self, port: Signal, value: Value) -> None:
        """Put `value` on an output port from the next rising edge."""
        if self._family == GOWIN:
            self._m.d.comb += port.eq(self._inferred(value, f"{port.name}_driven"))
            return
        for pin, bit in zip(port, value, strict=True):
            if self._family == ICE40:
                self._sb_io(pin, _REGISTERED_OUTPUT, i_OUTPUT_CLK=self._clock, i_D_OUT_0=bit)
            else:
                self._ecp5_register("OFS1P3DX", bit, pin)

    def forward_inverted_clock(self, port: Signal) -> None:
        """The clock leaves through a register too, so that it is as late as the data."""
        if self._family == ICE40:
            self._sb_io(port, _DDR_OUTPUT, i_OUTPUT_CLK=self._clock, i_D_OUT_0=0, i_D_OUT_1=1)
        elif self._family == GOWIN:
            self._m.submodules += Instance(
                "ODDR", i_CLK=self._clock, i_TX=0, i_D0=0, i_D1=1, o_Q0=port
            )
        else:
            self._m.submodules += Instance(
                "ODDRX1F", i_SCLK=self._clock, i_RST=0, i_D0=0, i_D1=1, o_Q=port
            )

    def _inferred(self, value: Value, name: str) -> Signal:
        """Gowin's pin registers have no primitive: nextpnr moves a plain one into the pin."""
        register = Signal(len(value), name=name, reset_less=True)
        self._m.d[self._domain] += register.eq(value)
        return register

    def _sb_io(self, pin: Value, pin_type: int, **signals: Value | int) -> None:
        direction = "i" if pin_type == _REGISTERED_INPUT else "o"
        signals[f"{direction}_PACKAGE_PIN"] = pin
        self._m.submodules += Instance("SB_IO", p_PIN_TYPE=Const(pin_type, 6), **signals)

    def _ecp5_register(self, kind: str, d: Value, q: Value) -> None:
        self._m.submodules += Instance(kind, i_SCLK=self._clock, i_SP=1, i_CD=0, i_D=d, o_Q=q)
