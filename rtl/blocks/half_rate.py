"""A pipeline for words that come on every second cycle at the most."""

from amaranth import Module, Mux, Signal, Value

from .families.portable import Primitives
from .pipeline import Pipeline, Timed


class HalfRatePipeline(Pipeline):
    """A word that has to wait rests for two cycles in each register, which halves their number.

    Only a delay of one cycle holds for every cycle's word, and so suits one that is not `is_due`.

    Args:
        is_due: High on cycle 0 of each word that matters, and never on two cycles in a row.
    """

    def __init__(self, m: Module, primitives: type[Primitives], is_due: Timed) -> None:
        super().__init__(m, primitives, delays_in_ram=False, long_wires=True)
        self._is_due = is_due

    def at(self, timed: Timed, cycle: int) -> Value:
        copies = timed._delays
        if timed.control or cycle <= timed.cycle + 1 or cycle in copies:
            return super().at(timed, cycle)
        loaded_at = cycle - 2 + (cycle - timed.cycle) % 2
        name = self._unique(f"{timed.name}_held{loaded_at - timed.cycle}")
        held = Signal(timed.value.shape(), name=name, reset_less=True)
        word, enable = self.at(timed, loaded_at), self.at(self._is_due, loaded_at)
        self._statements["sync"].append(held.eq(Mux(enable, word, held)))
        copies.setdefault(loaded_at + 1, held)
        copies[loaded_at + 2] = held
        return held
