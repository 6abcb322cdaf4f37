"""The fields that the PLUS toolkit adds to a MetaImage or NRRD header."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ....golden.frames import Array
from ....golden.support.errors import InputError
from ....golden.support.progress import log
from .source import PICTURE, Request, Source, time_between

_IN_TURN, _LINE_BY_LINE = "RF_IQ_LINE", "RF_I_LINE_Q_LINE"
_HOLDS = {
    "BRIGHTNESS": PICTURE,
    "RGB_COLOR": PICTURE,
    "RF_REAL": "rf",
    _IN_TURN: "iq",
    _LINE_BY_LINE: "iq",
}


def as_plus_says(source: Source, fields: Mapping[str, Any], request: Request) -> Source:
    """With depth rising along each line, and the lines running towards the probe's marked side.

    The orientation's letters say where x and then y point: to the Marked or Unmarked side, and
    Far from or Near to the probe. `--axes` overrides them.
    """
    stamps = [
        value for key, value in fields.items() if re.fullmatch(r"Seq_Frame\d+_Timestamp", key)
    ]
    if frame_time := time_between(
        [float(each) for each in stamps if re.fullmatch(r"[-+\d.e]+", each)]
    ):
        source = replace(source, acquisition=replace(source.acquisition, frame_time=frame_time))

    said = {re.sub("[ _]", "", key).lower(): str(value).upper() for key, value in fields.items()}
    kind, orientation = (
        said.get("ultrasoundimagetype", ""),
        said.get("ultrasoundimageorientation", "XX"),
    )
    orientation = "XX" if request.axes else orientation[:2]
    if not re.fullmatch("[MU][FN]|[FN][MU]|XX", orientation):
        raise InputError(
            f"its UltrasoundImageOrientation of {orientation!r} is unknown; give --axes"
        )
    if orientation == "XX" and _HOLDS.get(kind) != "iq":
        return replace(source, holds=_HOLDS.get(kind))
    if orientation == "XX":
        orientation = "MF" if request.axes else "FM"
    if orientation not in ("MF", "FM"):
        log.info("its orientation of %s is turned to PLUS's usual one", orientation)
    along_rows = orientation[0] in "FN"

    def frames(picked: range) -> Iterator[Array]:
        for frame in source.frames(picked):
            lines = _with_iq_paired(frame if along_rows else frame.swapaxes(0, 1), kind)
            lines = lines[:: -1 if "U" in orientation else 1, :: -1 if "N" in orientation else 1]
            yield lines if along_rows else lines.swapaxes(0, 1)

    # A pair of numbers has become one sample.
    across, along = 1 + (kind == _LINE_BY_LINE), 1 + (kind == _IN_TURN)
    rows, columns = (across, along) if along_rows else (along, across)
    return replace(
        source,
        frames=frames,
        acquisition=source.acquisition.thinned(rows=rows, columns=columns),
        lines="rows" if along_rows else "columns",
        holds=_HOLDS.get(kind),
    )


def _with_iq_paired(lines: Array, kind: str) -> Array:
    if kind not in (_IN_TURN, _LINE_BY_LINE) or np.iscomplexobj(lines):
        return lines
    i, q = (lines[:, ::2], lines[:, 1::2]) if kind == _IN_TURN else (lines[::2], lines[1::2])
    if i.shape != q.shape:
        raise InputError(f"it is {kind}, but has an I with no Q; correct its UltrasoundImageType")
    return i + 1j * q.astype(np.float64)
