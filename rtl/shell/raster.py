"""The stream of pixels inside a core."""

from dataclasses import dataclass

from ..blocks.pipeline import Timed


@dataclass(frozen=True)
class Raster:
    """Pixels with bubbles but no back-pressure. The flags mean something only while `valid`.

    `last` marks the end of a line and `top` all of a frame's first line. After a frame's last
    line come lines marked `flush`, whose pixels mean nothing: each stage with a tall window
    uses some up to push its last lines out. `flush` is None once none are left.
    """

    pixel: Timed
    valid: Timed
    last: Timed
    top: Timed
    flush: Timed | None
