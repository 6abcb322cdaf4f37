"""What a core must make of a stream of frames whose settings change, by either model."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby

from ...golden.filters.average import FrameAverage, Memory, averages_of
from ...golden.filters.base import Filter
from ...golden.frames import Array, round_half_up
from ..stimulus.frames import InputFrame


def modelled(input_frames: Iterable[InputFrame], *, fixed: bool) -> Iterator[Array]:
    """The luma of each output frame, in whole numbers.

    An average goes on through a change of settings, and starts afresh after bypass or a change of
    size. Any other stage that keeps state starts afresh at each change of settings.
    """
    memories: dict[int, Memory] = defaultdict(Memory)

    def through(index: int, link: Filter, frames: Iterable[Array]) -> Iterator[Array]:
        if isinstance(link, FrameAverage):
            outputs = link.continued(frames, memories[index], fixed=fixed)
        else:
            outputs = link.fixed_frames(frames) if fixed else link.reference_frames(frames)
        return outputs if fixed else map(round_half_up, outputs)

    restarts = 0

    def settings_of(given: InputFrame) -> tuple[object, ...]:
        nonlocal restarts
        restarts += given.restarts
        return given.filter, given.bypass, restarts, bool(averages_of(given.filter)) and given.size

    size = None
    for _, group in groupby(input_frames, settings_of):
        first, *_ = run = list(group)
        if first.bypass or first.restarts or first.size != size:
            memories.clear()
        size, frames = first.size, (given.luma for given in run)
        outputs: Iterator[Array] = frames
        for index, link in enumerate(first.filter.links):
            if link.bypassed or not first.bypass:
                outputs = through(index, link, outputs)
        yield from outputs
