"""A memory of many RAM blocks, which lie all over the chip."""

from collections.abc import Sequence
from functools import reduce
from operator import or_

from amaranth import Mux, Value

from .pipeline import Pipeline, Timed


class PagedRam:
    """Each page is as deep as a block can be, so that only pages need a multiplexer.

    Every page has registers on both sides, to cover the distance. A word beyond `depth` is never
    unknown, and writing one harms no other.

    Args:
        pipe: That of the write port.
        reader: The clock domain of the read port, if it is another.
    """

    def __init__(
        self,
        pipe: Pipeline,
        name: str,
        width: int,
        depth: int,
        init: Sequence[int] = (),
        *,
        reader: str = "sync",
    ) -> None:
        self._pipe, self._name = pipe, name
        page = max(words for _, words in pipe.primitives.ram_shapes)
        self._page_bits, self._pages = (page - 1).bit_length(), []
        for number, start in enumerate(range(0, depth, page)):
            words = 1 << max(min(depth - start, page) - 1, 1).bit_length()
            contents = init[start : start + page]
            self._pages.append(
                pipe.primitives.ram(f"{name}_page{number}", width, words, contents, reader=reader)
            )

    def write(self, address: Timed, data: Timed, enable: Timed) -> int:
        """Returns the cycle at whose end the word is in."""
        pipe, cycle = self._pipe, 1 + max(each.cycle for each in (address, data, enable))
        for number, page in enumerate(self._pages):
            is_written = pipe.register(
                f"{self._name}_writes",
                lambda beat, at, n=number: beat & self._is_in(n, at),
                enable,
                address,
            )
            pipe.m.d.comb += [
                page.write_address.eq(pipe.at(address, cycle)),
                page.write_data.eq(pipe.at(data, cycle)),
                page.write_enable.eq(pipe.at(is_written, cycle)),
            ]
        return cycle

    def read(self, pipe: Pipeline, address: Timed) -> Timed:
        """`pipe` is in the reader's domain."""
        name, near_rams, words = self._name, pipe.buffered(address[: self._page_bits]), []
        for number, page in enumerate(self._pages):
            word = pipe.read(f"{name}_page{number}_word", page, near_rams)
            if len(self._pages) > 1:
                is_read = pipe.register(
                    f"{name}_reads", lambda at, n=number: self._is_in(n, at), address
                )
                words.append(
                    pipe.register(name, lambda flag, each: Mux(flag, each, 0), is_read, word)
                )
            else:
                words.append(pipe.buffered(word))
        return pipe.register(name, lambda *every: reduce(or_, every), *words)

    def _is_in(self, page: int, address: Value) -> Value:
        return address[len(self._pages[page].write_address) :] == (
            page << (self._page_bits - len(self._pages[page].write_address))
        )
