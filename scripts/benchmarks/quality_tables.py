"""The tables of docs/scores.md."""

from collections.abc import Iterable
from functools import partial
from heapq import nlargest
from statistics import mean
from typing import Any

from ...golden.scans.phantom import KINDS, TISSUES
from ..comparison.result import COLUMNS
from .quality import ANY_TISSUE, GRAINS, ON_TISSUE, ORDERINGS, PRESETS, RANKED, TISSUE_PHANTOMS
from .tables import table

_LOSSES = ("point_contrast", "edge_width", "residual_structure")
_BLUR = "gaussian"
#: How many of the best yardsticks on each flat phantom are shown beside the cores.
_LEADERS = 3
BLOCKS = ("quality on tissue", "presets", "quality on flat phantoms", "orderings")


def markdown(studies: dict[str, Any]) -> dict[str, str]:
    flat = {kind: studies[kind] for kind in KINDS}
    tables = [_on_tissue(studies), _presets(studies), _ranking(studies), _orderings(flat)]
    return dict(zip(BLOCKS, tables, strict=True))


def _score(scores: dict[str, Any], key: str) -> str:
    return _mean([scores], key)


def _mean(scores: Iterable[dict[str, Any]], key: str) -> str:
    """Over the phantoms that have that score."""
    known = [each[key] for each in scores if each[key] is not None]
    return format(mean(known), COLUMNS[key][1]) if known else "-"


def _named(text: str) -> str:
    return f"**the blur**, `{text}`" if text.startswith(_BLUR) else f"`{text}`"


def _tissues(part: str = "") -> list[str]:
    return [phantom for phantom in TISSUE_PHANTOMS if part in phantom]


def _on_tissue(studies: dict[str, Any]) -> str:
    def cells(text: str, aim: str) -> list[str]:
        def of(part: str = "") -> list[dict[str, Any]]:
            return [studies[phantom][text][aim] for phantom in _tissues(part)]

        psnrs = (_mean(of(part), "psnr_db") for part in ("", *TISSUES))
        losses = [_mean(of("points"), key) for key in _LOSSES[:2]] + [_mean(of(), _LOSSES[2])]
        return [*psnrs, *losses]

    rows = [
        [
            _named(text),
            *cells(text, "psnr_db"),
            _mean((studies[each][text] for each in ANY_TISSUE), "psnr_db"),
            cells(text, "defaults")[0],
        ]
        for text in ON_TISSUE
    ]
    rows.sort(key=lambda row: -float(row[1]))
    rows.append(["unfiltered", *cells(_BLUR, "input"), "", ""])
    head = ["tuned", "PSNR, dB", *(f"on `{kind}`" for kind in TISSUES)]
    head += [*(COLUMNS[key][0] for key in _LOSSES), "PSNR, tuned by noise", "PSNR at defaults"]
    return table(head, rows)


def _presets(studies: dict[str, Any]) -> str:
    def cells(text: str) -> list[str]:
        def of(phantoms: Iterable[str]) -> list[dict[str, Any]]:
            return [studies[phantom]["presets"][text] for phantom in phantoms]

        (compressed,) = of(["compressed"])
        return [
            f"`{text}`",
            *(_mean(of([kind]), "psnr_db") for kind in RANKED),
            f"{compressed['low_psnr_db']:.2f}",
            _score(compressed, "point_contrast"),
            *(_mean(of(_tissues(f"grain={grain}")), "psnr_db") for grain in GRAINS),
        ]

    head = ["untuned", *(f"`{kind}`" for kind in RANKED), "`compressed`, `speckle` read low"]
    head += ["its pins' contrast", *(f"tissue, grain {grain}" for grain in GRAINS)]
    return table(head, map(cells, PRESETS))


def _ranking(studies: dict[str, Any]) -> str:
    def psnr(kind: str, text: str) -> float:
        return studies[kind][text]["psnr_db"]["psnr_db"]

    first = {text: study for text, study in studies[RANKED[0]].items() if text != "presets"}
    yardsticks = [text for text, study in first.items() if not study["luts"]]
    shown = {_BLUR, *(text for text in first if text not in yardsticks)}
    for kind in RANKED:
        shown.update(nlargest(_LEADERS, yardsticks, key=partial(psnr, kind)))
    rows = [
        [_named(text), *(f"{psnr(kind, text):.2f}" for kind in RANKED)]
        for text in sorted(first, key=partial(psnr, RANKED[0]), reverse=True)
        if text in shown
    ]
    inputs = (_score(studies[kind][_BLUR]["input"], "psnr_db") for kind in RANKED)
    rows.append(["unfiltered", *inputs])
    return table(["tuned", *(f"`{kind}`" for kind in RANKED)], rows)


def _orderings(studies: dict[str, Any]) -> str:
    def holds_on(aim: str, key: str, ahead: str, behind: str) -> int:
        leads = (each[ahead][aim][key] - each[behind][aim][key] for each in studies.values())
        return sum(COLUMNS[key][2] * lead > 0 for lead in leads)

    rows = [
        [
            f"`{ahead}` ahead of `{behind}` in {COLUMNS[key][0]}",
            *(holds_on(aim, key, ahead, behind) for aim in ("defaults", key)),
        ]
        for key, ahead, behind in ORDERINGS
    ]
    return table(["claim", "at the defaults", "tuned"], rows)
