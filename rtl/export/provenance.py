"""What a result says of how to get it again."""

import hashlib
from collections.abc import Iterable
from importlib.metadata import version
from typing import Any

import numpy as np

from ...golden.frames import Array, i_and_q
from ..design import Design
from .design_text import core_table


def provenance(design: Design, verilog: str, **more: Any) -> dict[str, Any]:
    """The hash of an export is that of its file, so `sha256sum` shows whether it is the one."""
    return {
        "version": version("unspeckle"),
        "design": core_table(design),
        "verilog_sha256": hashlib.sha256(verilog.encode(errors="surrogateescape")).hexdigest(),
        **more,
    }


def samples_sha256(frames: Iterable[Array]) -> str:
    """Of each frame's shape and values, whatever file and type they came in."""
    total = hashlib.sha256()
    for frame in frames:
        total.update(repr(frame.shape).encode())
        numbers = i_and_q(frame) if np.iscomplexobj(frame) else frame
        total.update(np.ascontiguousarray(numbers, "<i4").data)
    return total.hexdigest()
