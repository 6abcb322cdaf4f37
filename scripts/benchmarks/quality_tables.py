"""The tables of docs/choosing.md."""

from collections.abc import Iterable
from statistics import mean
from typing import Any

from ...golden.scans.phantom import KINDS, TISSUES
from ..comparison.result import COLUMNS
from .quality import ANY_TISSUE, GRAINS, ON_TISSUE, ORDERINGS, PRESETS, RANKED, TISSUE_PHANTOMS
from .tables import table

_SHOWN = ("psnr_db", "ssim", "fom", "cnr", "point_contrast", "edge_width")
_LOSSES = ("point_contrast", "edge_width", "residual_structure")
_BLUR = "gaussian"
BLOCKS = ("quality on tissue", "presets", *(f"quality on {kind}" for kind in RANKED), "orderings")


def markdown(studies: dict[str, Any]) -> dict[str, str]:
    rankings = (_ranking(studies[kind]) for kind in RANKED)
    flat = {kind: studies[kind] for kind in KINDS}
    tables = [_on_tissue(studies), _presets(studies), *rankings, _orderings(flat)]
    return dict(zip(BLOCKS, tables, strict=True))


def _score(scores: dict[str, Any], key: str) -> str:
    return _mean([scores], key)


def _mean(scores: Iterable[dict[str, Any]], key: str) -> str:
    """Over the phantoms that have that score."""
    known = [each[key] for each in scores if each[key] is not None]
    return format(mean(known), COLUMNS[key][1]) if known else "-"


def _named(text: str) -> str:
    return f"**the blur**, `{text}`" if text.startswith(_BLUR) else f"`{text}`"


def _luts(study: dict[str, Any]) -> str:
    return f"**{study['luts']:,}**" if study["luts"] else ""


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
            _luts(studies[TISSUE_PHANTOMS[0]][text]),
            *cells(text, "psnr_db"),
            _mean((studies[each][text] for each in ANY_TISSUE), "psnr_db"),
            cells(text, "defaults")[0],
        ]
        for text in ON_TISSUE
    ]
    rows.sort(key=lambda row: -float(row[2]))
    rows.append(["unfiltered", "", *cells(_BLUR, "input"), "", ""])
    head = ["tuned", "LUTs", "PSNR, dB", *(f"on `{kind}`" for kind in TISSUES)]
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


def _ranking(by_filter: dict[str, Any]) -> str:
    studies = (study for text, study in by_filter.items() if text != "presets")
    ranked = sorted(studies, key=lambda study: -study["psnr_db"]["psnr_db"])
    rows = [
        [
            _named(study["psnr_db"]["filter"]),
            _luts(study),
            *(_score(study["psnr_db"], key) for key in _SHOWN),
            _score(study["defaults"], "psnr_db"),
        ]
        for study in ranked
    ]
    rows.append(["unfiltered", "", *(_score(ranked[0]["input"], key) for key in _SHOWN), ""])
    return table(["as tuned", "LUTs", *(COLUMNS[k][0] for k in _SHOWN), "PSNR at defaults"], rows)


def _orderings(studies: dict[str, Any]) -> str:
    def verdict(by_filter: dict[str, Any], aim: str, key: str, *pair: str) -> str:
        first, second = (by_filter[text][aim] for text in pair)
        holds = COLUMNS[key][2] * (first[key] - second[key]) > 0
        return f"{'yes' if holds else '**no**'}: {_score(first, key)}, {_score(second, key)}"

    rows = [
        [
            f"`{ahead}` ahead of `{behind}` in {COLUMNS[key][0]}" if aim != key else "",
            "tuned" if aim == key else aim,
            *(verdict(each, aim, key, ahead, behind) for each in studies.values()),
        ]
        for key, ahead, behind in ORDERINGS
        for aim in ("defaults", key)
    ]
    return table(["ordering", "settings", *(f"`{kind}`" for kind in studies)], rows)
