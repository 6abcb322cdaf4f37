"""The scan lines, in four banks, so that a pixel's four neighbours are read at once."""

from collections.abc import Mapping
from operator import add

from amaranth import Const, Value

from ....golden.filters.scan_convert.circuits import BANKS
from ....golden.frames import Size
from ...blocks.multiplier import times
from ...blocks.paged_ram import PagedRam
from ...blocks.pipeline import Pipeline, Timed


class LineStore:
    """So many `stores` of `capacity` samples and lines, which `pipe` writes and `reader` reads."""

    def __init__(self, pipe: Pipeline, bits: int, capacity: Size, stores: int, reader: str) -> None:
        self._pipe, self._stores = pipe, stores
        self._stride, rows = (-(-side // 2) for side in capacity)
        depth = self._stride * rows * stores
        self._address_bits = max(depth - 1, 1).bit_length()
        self._banks = {name: PagedRam(pipe, name, bits, depth, reader=reader) for name in BANKS}

    def write(self, store: Value, line: Timed, sample: Timed, data: Timed, enable: Timed) -> int:
        """Returns the cycle at whose end the sample is in. Both indices need two bits or more."""
        pipe, cycles = self._pipe, []
        address = self._address(pipe, self._row_start(pipe, store, line[1:]), sample[1:])
        parities = pipe.join("parities", [sample[0], line[0]])
        for name, (of_line, of_sample) in BANKS.items():
            own = Const(2 * of_line + of_sample, 2)
            chosen = pipe.register(
                f"to_{name}", lambda beat, at, own=own: beat & (at == own), enable, parities
            )
            cycles.append(self._banks[name].write(address, data, chosen))
        return max(cycles)

    def read(self, pipe: Pipeline, store: Value, places: Mapping[str, Timed]) -> dict[str, Timed]:
        """A word of each bank, at the `places` that the locator gives."""
        starts = {
            kind: self._row_start(pipe, store, places[f"{kind}_line"]) for kind in ("even", "odd")
        }
        words = {}
        for name, bank in self._banks.items():
            line, sample = name.split("_")
            words[name] = bank.read(
                pipe, self._address(pipe, starts[line], places[f"{sample}_sample"])
            )
        return words

    def _row_start(self, pipe: Pipeline, store: Value, pair: Timed) -> Timed:
        """The rows of two stores take turns."""
        if self._stores > 1:
            pair = pipe.join("row", [Timed(store, "store", pair.cycle), pair])
        return times(pipe, "row_start", pair, self._stride, self._address_bits)

    def _address(self, pipe: Pipeline, row_start: Timed, pair: Timed) -> Timed:
        bits = self._address_bits
        if self._stride.bit_count() > 1 or self._stride == 1:
            return pipe.register("address", add, row_start, pair, shape=bits)
        low = self._stride.bit_length() - 1
        return pipe.register(
            "address", lambda start, at: start | at[:low], row_start, pair, shape=bits
        )
