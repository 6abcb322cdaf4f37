"""The look that all plots share."""

import io
from typing import Any

from matplotlib.figure import Figure


def dress(axes: Any) -> None:
    axes.grid(color="#e4e8ec")
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)


def to_png(figure: Figure) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=110, metadata={"Software": None})
    return file.getvalue()
