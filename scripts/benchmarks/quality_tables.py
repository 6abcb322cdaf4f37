"""The tables of docs/choosing.md."""

from typing import Any

from ..comparison.result import COLUMNS
from .quality import ORDERINGS
from .tables import table

_SHOWN = ("psnr_db", "ssim", "fom", "edge_mse", "cnr")
#: The phantoms that get a whole ranking; the others are in the orderings alone.
_RANKED = ("phantom", "envelope", "compressed")
BLOCKS = (*(f"quality on {kind}" for kind in _RANKED), "orderings")


def markdown(studies: dict[str, Any]) -> dict[str, str]:
    tables = [*(_ranking(studies[kind]) for kind in _RANKED), _orderings(studies)]
    return dict(zip(BLOCKS, tables, strict=True))


def _score(scores: dict[str, Any], key: str) -> str:
    return format(scores[key], COLUMNS[key][1])


def _ranking(by_filter: dict[str, Any]) -> str:
    ranked = sorted(by_filter.values(), key=lambda study: -study["psnr_db"]["psnr_db"])
    rows = [
        [
            f"`{study['psnr_db']['filter']}`",
            f"**{study['luts']:,}**" if study["luts"] else "",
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
