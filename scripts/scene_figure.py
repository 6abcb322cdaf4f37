"""The manual's picture of three scenes, before and after some filters."""

import sys
from pathlib import Path

import numpy as np

from ..golden import apply_filter, make_phantom, parse_filter
from ..golden.quality.judges import CineJudge

#: (kind, probe, the score to show beside PSNR, and its name)
_SCENES = (
    ("artery", "carotid", "line_contrast", "intima"),
    ("fascia", "wide", "line_contrast", "lines"),
    ("pins", "carotid", "point_contrast", "points"),
)
_FILTERS = ("steered", "steered:strength=1", "exchange", "lee")
_LAYOUT, _SHOWN = 1, np.s_[32:224, 32:224]


def draw(path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(12, 6.9), layout="constrained")
    rows = figure.subplots(len(_SCENES), 2 + len(_FILTERS))
    for row, (kind, probe, key, word) in zip(rows, _SCENES, strict=True):
        scene = make_phantom(kind=kind, probe=probe, layout=_LAYOUT, seed=_LAYOUT)
        judge = CineJudge(scene.image[np.newaxis], scene.truth, 8)
        pictures = {"truth": scene.truth, "input": scene.image}
        pictures |= {text: apply_filter(parse_filter(text), scene.image) for text in _FILTERS}
        for axes, (name, picture) in zip(row, pictures.items(), strict=True):
            scores = judge.scores(picture[np.newaxis])
            caption = f"{kind}, {probe} probe"
            if scores.psnr_db is not None:
                caption = f"{scores.psnr_db:.1f} dB, {word} {getattr(scores, key):.0%}"
            axes.imshow(picture[_SHOWN], cmap="gray", vmin=0, vmax=255, interpolation="none")
            axes.set(
                xticks=[], yticks=[], xlabel=caption, title=name if kind == _SCENES[0][0] else ""
            )
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    draw(Path(sys.argv[1]))
