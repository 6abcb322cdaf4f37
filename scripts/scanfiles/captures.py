"""What a capture of echoes is. `detector`, `--rf` and `--iq` all go by this.

What the user or the header says comes first. The rest is judged from a few frames, and told.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...golden.frames import Array
from ...golden.scans.echoes import Echoes
from ...golden.scans.line_direction import longer_way, ways_with_a_carrier
from ...golden.support.errors import InputError
from ...golden.support.progress import log, quietly
from .coding import Codes, codes_of
from .formats.source import PICTURE, Request, Source
from .gathering import checked_frames

_FRAMES_SURVEYED = 4
#: With no other sign, `detector` takes rows for lines only if they are so many times the longer.
_PLAINLY_LONGER = 4


@dataclass(frozen=True)
class Capture:
    """The first five are as asked of `read_scan`, and `capture_in` fills in the rest."""

    #: None for signed samples that stay where they lie.
    echoes: Echoes | None
    #: Whether they stay samples, and do not become a picture.
    for_detector: bool
    coding: str | None
    bits: int | None
    scanlines: str | None
    codes: Codes | None = None
    #: The converter's width, if the file shows it.
    converter_bits: int | None = None
    #: How many of a line's stored numbers make one in the result.
    numbers_in_a_pixel: int = 1

    @property
    def is_iq(self) -> bool:
        return self.echoes is not None and self.echoes.kind == "iq"

    def decoded(self, frame: Array) -> Array:
        """Signed samples, I + jQ, or power. The lines stay the way that they lie."""
        frame = self.codes.decoded(frame) if self.codes else frame
        if self.echoes is None or (self.for_detector and not self.is_iq):
            return frame
        as_rows = self.echoes.paired(frame) if self.for_detector else self.echoes.power(frame).T
        return as_rows if self.echoes.lines == "rows" else as_rows.T


def capture_in(source: Source, request: Request, picked: range, asked: Capture) -> Capture | None:
    """None if it is a picture."""
    if asked.for_detector and asked.echoes and not asked.echoes.lines:
        usual = source.lines or ("columns" if source.is_built_in else None)
        is_stated = source.lines and not request.axes
        source = replace(source, lines=usual if is_stated else asked.scanlines or usual)
    capture = replace(asked, echoes=_echoes_for(source, asked.echoes, signed=asked.for_detector))
    if not (capture.echoes or capture.for_detector):
        if asked.coding:
            raise InputError("--coding is for echoes, so it needs detector, --rf or --iq")
        return None

    with quietly():
        some = picked[:: -(-len(picked) // _FRAMES_SURVEYED)]
        frames = list(checked_frames(source, some, is_iq=capture.is_iq))
    codes = None
    if not source.is_built_in:
        bits = asked.bits if asked.for_detector else None
        codes = codes_of(frames, source, asked.coding, bits, keeps_offset=not capture.echoes)
    stated = source.bits if source.bits in range(9, 16) else None
    capture = replace(
        capture, codes=codes, converter_bits=codes.converter_bits if codes else stated
    )
    if capture.echoes is None:
        return capture
    frames = [codes.decoded(frame) for frame in frames] if codes else frames
    echoes = _with_lines(capture.echoes, frames, for_detector=asked.for_detector)
    step = echoes.numbers_in_a_sample if asked.for_detector else echoes.decimation
    return replace(capture, echoes=echoes, numbers_in_a_pixel=step(frames[0]))


def _echoes_for(source: Source, given: Echoes | None, *, signed: bool) -> Echoes | None:
    """What the user asks, together with what the file says that it holds."""
    holds = source.holds
    if signed and holds not in (None, wanted := given.kind if given else "rf"):
        fix = "drop detector" if holds == PICTURE else f"use detector:input={holds}"
        raise InputError(
            f"its header says that it holds {_in_words(holds)}, and detector takes "
            f"{wanted.upper()}; {fix}"
        )
    if given is None and holds in ("rf", "iq") and not signed:
        log.info(
            "its header says that it holds %s, so --%s is taken as given", holds.upper(), holds
        )
        given = Echoes(holds)
    if given is None:
        return None
    if holds not in (None, given.kind):
        fix = "drop" if holds == PICTURE else f"use --{holds}, not"
        raise InputError(f"its header says that it holds {_in_words(holds)}; {fix} --{given.kind}")
    if source.lines and given.lines not in (None, source.lines):
        raise InputError("its header or --axes says which way its lines run; drop --lines")
    return replace(given, lines=source.lines or given.lines)


def _in_words(holds: str | None) -> str:
    return "a finished picture" if holds == PICTURE else f"{str(holds).upper()} lines"


def _with_lines(echoes: Echoes, frames: Sequence[Array], *, for_detector: bool) -> Echoes:
    """With the way that the lines of these frames run."""
    ways = _ways_with_a_carrier(echoes, frames)
    option = "--scanlines" if for_detector else "--lines"
    if echoes.lines:
        if ways and echoes.lines not in ways:
            log.warning(
                "its %s are said to be its lines, but only its %s have a carrier; check %s",
                *(echoes.lines, ways[0], option),
            )
        return echoes

    lines, reason = longer_way(frames[0]), "they are the longer way"
    shorter, longer = sorted(frames[0].shape)
    if shorter == 1:
        log.info("it is taken as a single line")
        return replace(echoes, lines=lines)
    if len(ways) == 1:
        lines, reason = ways[0], "only they have a carrier"
    elif for_detector and echoes.kind == "rf" and lines == "rows":
        if ways:
            raise InputError(
                "both its rows and its columns have a carrier, so either could be its lines; "
                "give --scanlines rows or --scanlines columns"
            )
        if longer < _PLAINLY_LONGER * shorter:
            lines, reason = "columns", "no carrier shows either way"
    log.info("its %s are taken for its lines, since %s; else give %s", lines, reason, option)
    return replace(echoes, lines=lines)


def _ways_with_a_carrier(echoes: Echoes, frames: Sequence[Array]) -> list[str]:
    if np.iscomplexobj(frames[0]):
        return []
    # I and Q in turn look like a carrier with a period of 2.
    return ways_with_a_carrier(frames, 2) if echoes.kind == "iq" else ways_with_a_carrier(frames)
