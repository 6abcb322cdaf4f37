"""`unspeckle board run` as a Python call."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...golden.apply import oriented, turned
from ...golden.filters.base import Filter
from ...golden.frames import Array, Size, packed_samples
from ...golden.metrics import Difference
from ...golden.support.errors import InputError, ToolError
from ...golden.support.progress import progress
from ...rtl.design.frame_store import check_capacity, has_display
from ...rtl.design.registers import DATA_BITS, RegisterMap
from ...rtl.export.manifest import Manifest, with_keys_of_export
from ..protocol import DEFAULT_BAUD, GREETING, MAX_WORDS, WRITE_BITS, Command, link_bits
from .link import Link

DEFAULT_TIMEOUT = 3.0
#: Empty replies in a row, beyond its latency, after which the core is taken to have hung.
_IDLE_LIMIT = 50
#: The least that an empty request and its reply can take, at the highest baud rate.
_CYCLES_IN_A_REPLY = 900


@dataclass(frozen=True)
class BoardResult:
    """What `run_on_board` found. `output` is what came back, turned as the input was."""

    filter: Filter
    output: Array
    board_vs_fixed: Difference
    seconds: float

    @property
    def passed(self) -> bool:
        """Whether every pixel equals the bit-true model's."""
        return not self.board_vs_fixed.mismatches


def run_on_board(
    filter: Filter,
    pictures: ArrayLike,
    port: str,
    *,
    baud: int = DEFAULT_BAUD,
    scanlines: str | None = None,
    timeout: float = DEFAULT_TIMEOUT,
) -> BoardResult:
    """Send a picture or a cine through a board, and compare with the bit-true model.

    `timeout` is the longest silence to put up with, in seconds.
    """
    check_link(baud, timeout)
    samples, scanlines = filter.samples(pictures), scanlines or filter.scanlines
    frames = turned(samples.reshape(-1, *samples.shape[-2:]), scanlines)
    filter = oriented(filter, scanlines).calibrated(frames)
    size, bits = Size.of(frames), link_bits(filter)
    width, height = filter.output_size(size)
    results = np.empty((len(frames), height, width), filter.output_format.dtype)
    difference = Difference(filter.output_format.bits)

    began = time.perf_counter()
    with Link(port, baud, timeout) as link:
        manifest = manifest_in(link.hello(), port)
        if has_display(manifest.design.filter):
            raise InputError(f"the design on {port} drives a monitor; use `unspeckle board show`")
        filter = as_held(filter, manifest.design.filter)
        check_capacity(manifest.design.filter, size, 1)
        max_width = manifest.design.max_width
        patience = _IDLE_LIMIT + manifest.timing.longest_latency(max_width) // _CYCLES_IN_A_REPLY
        # Every setting is written, because a table keeps whatever an earlier run left in it.
        settings = RegisterMap(filter, size, max_width=max_width).writes()
        writes = [(address << DATA_BITS) | word for address, word in settings.items()]
        write_all(link, writes, bits + 2)
        with progress("sending", results.size, "pixel") as advance:
            expected = filter.fixed_frames(frames)
            for frame, result in zip(frames, results, strict=True):
                received: list[int] = []
                for words in _exchange(link, marked(frame, filter), result.size, bits, patience):
                    received += words
                    advance(len(words))
                result[:] = _unmarked(received, result.shape, bits)
                difference.add(result, next(expected))
    made = results if samples.ndim == 3 else results[0]
    output = np.ascontiguousarray(turned(made, filter.output_scanlines(scanlines)))
    return BoardResult(filter, output, difference, time.perf_counter() - began)


def check_link(baud: int, timeout: float) -> None:
    if baud <= 0 or not 0 < timeout <= 3600:
        raise InputError("--baud must be above 0, and --timeout from 0 to 3600 seconds")


def write_all(link: Link, writes: list[int], reply_bits: int) -> None:
    for at in range(0, len(writes), MAX_WORDS):
        link.ask(Command.WRITE, writes[at : at + MAX_WORDS], WRITE_BITS, reply_bits)


def manifest_in(greeting: bytes, port: str) -> Manifest:
    text = greeting.decode(errors="replace")
    manifest = Manifest.find(text) if text.startswith(GREETING) else None
    if manifest is None:
        raise ToolError(f"the design on {port} speaks another protocol; build and flash it again")
    return manifest


def as_held(filter: Filter, held: Filter) -> Filter:
    """`filter` as the board's core computes it."""
    filter = with_keys_of_export(filter, held, "the board")
    if not held.shares_hardware_with(filter):
        raise InputError(
            f"wrong bitstream: the board holds {held} at {held.bits} bits, "
            f"not {filter} at {filter.bits}; ask for that filter, or flash the other"
        )
    return filter


def _marks(shape: tuple[int, ...]) -> Array:
    marks = np.zeros(shape, np.int64)
    marks[0, 0] |= 1
    marks[:, -1] |= 2
    return marks


def marked(frame: Array, filter: Filter) -> Array:
    """A frame as the link's words."""
    words = packed_samples(frame, filter.input_format)
    return ((_marks(frame.shape) << link_bits(filter)) | words).ravel()


def _exchange(
    link: Link, words: Array, pixels: int, bits: int, patience: int
) -> Iterator[list[int]]:
    """Send a frame, then ask on until its `pixels` are back. Awaiting replies is flow control."""
    sent = received = idle = 0
    while received < pixels:
        reply = link.ask(
            Command.SAMPLES, words[sent : sent + MAX_WORDS].tolist(), bits + 2, bits + 2
        )
        idle = 0 if reply or sent < words.size else idle + 1
        if idle > patience:
            raise ToolError(f"the core stopped after {received} of {pixels} pixels; reset it")
        sent, received = sent + MAX_WORDS, received + len(reply)
        yield reply


def _unmarked(words: list[int], shape: tuple[int, ...], bits: int) -> Array:
    array = np.array(words)
    if not np.array_equal(array >> bits, _marks(shape).ravel()):
        raise ToolError("the frame came back with its lines or its size wrong; reset the board")
    return (array & ((1 << bits) - 1)).reshape(shape)
