"""From a frame as it is stored to the picture as it is shown, and its scale along with it."""

from dataclasses import replace

from ...golden.frames import Array, Box, Size, box_slices
from ...golden.scans.acquisition import Acquisition
from ...golden.scans.echoes import Echoes
from ...golden.support.errors import InputError
from ...golden.support.progress import log
from .formats.source import PICTURE, Source


def echoes_for(
    source: Source, given: Echoes | None, *, signed: bool, colour: bool
) -> Echoes | None:
    """What the user asks, together with what the file says that it holds."""
    holds = source.holds
    if signed and holds not in (None, wanted := given.kind if given else "rf"):
        fix = "drop detector" if holds == PICTURE else f"use detector:input={holds}"
        raise InputError(
            f"its header says that it holds {_in_words(holds)}, and detector takes "
            f"{wanted.upper()}; {fix}"
        )
    if given is None and holds in ("rf", "iq") and not signed:
        if colour:
            raise InputError("RF and IQ lines have no colour; make the picture first")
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


class Shaping:
    """Takes each frame in turn. `acquisition` is right once it has seen one.

    If it `keeps_pairs`, lines of I and Q become complex samples and not their power.
    """

    def __init__(
        self,
        acquisition: Acquisition,
        echoes: Echoes | None,
        is_turned: bool,
        crop: Box | None,
        *,
        keeps_pairs: bool = False,
    ) -> None:
        if echoes and keeps_pairs:
            echoes = replace(echoes, decimate=1)
        self._keeps_pairs = keeps_pairs
        self.acquisition, self.echoes = acquisition, echoes
        self._is_turned, self._crop, self._is_first = is_turned, crop, True

    def __call__(self, frame: Array) -> Array:
        if self._is_first:
            self.acquisition, self._is_first = self._shaped_acquisition(frame), False
        if self.echoes:
            frame = self.echoes.paired(frame).T if self._keeps_pairs else self.echoes.power(frame)
        elif self._is_turned:
            frame = frame.swapaxes(0, 1)
        if self._crop is None:
            return frame
        return frame[box_slices("--crop", self._crop, Size(*frame.shape[1::-1]))]

    def _shaped_acquisition(self, frame: Array) -> Acquisition:
        shaped, echoes = self.acquisition, self.echoes
        if echoes:
            lines = echoes.lines_of(frame)
            if echoes.lines is None:
                log.info(
                    "its %s are the longer way, so they are taken for its lines; else give --lines",
                    lines,
                )
            shaped = shaped.transposed() if lines == "rows" else shaped
            shaped = shaped.thinned(rows=echoes.decimation(frame))
        elif self._is_turned:
            log.info("its lines are stored as rows, and are turned so that depth runs down")
            shaped = shaped.transposed()
        return shaped.cropped(self._crop) if self._crop else shaped
