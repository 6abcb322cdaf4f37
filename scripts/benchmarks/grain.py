"""What filters gain and destroy under the grain of real probes, and what they invent."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import cache
from itertools import product
from statistics import mean
from typing import Any

import numpy as np

from ...golden import Filter, Phantom, Size, apply_filter, make_phantom, parse_filter
from ...golden.frames import Array
from ...golden.grain import Speckle
from ...golden.quality.judges import CineJudge
from ...golden.quality.lines import ThinLines
from ...golden.quality.points import PointTargets
from ...golden.quality.tuning import closeness, tuned
from ...golden.scans.phantom import PROBED
from ...golden.scans.probes import PROBES, Echoes, picture_of
from ..comparison.result import COLUMNS
from ..jobs import completed, local_executor
from .hardware import SMALL_EXCHANGE
from .other_simulator import BEAMS, PHOTOGRAPHS, photographed
from .tables import table

BLOCKS = ("real grain", "another simulator", "invented structure")
UNFILTERED, FULL_STEERED = "unfiltered", "steered:strength=1"
#: These are scored as they are written.
AS_GIVEN = (
    *(FULL_STEERED, "steered", "exchange", SMALL_EXCHANGE, "nlm"),
    *("lee", "frost", "awmf", "dw-mtm", "sigma-median"),
)
#: These are also tuned for each probe.
TUNED = ("exchange", "nlm", "lee", "gaussian")
ELSEWHERE = (UNFILTERED, FULL_STEERED, "steered", "exchange", "nlm")
#: Each scene's seed is its layout.
SCORED_LAYOUTS, TUNING_LAYOUT = (1, 2, 3), 100
#: Pure speckle, at this share of white.
_EVEN_SIZE, _EVEN_LEVEL = Size(1024, 1024), 0.45
#: (heading, score, the scenes that it is averaged over)
_MEANS = (
    ("PSNR, dB", "psnr_db", tuple(PROBED)),
    ("SSIM", "ssim", tuple(PROBED)),
    ("lines", "line_contrast", ("fascia", "muscle")),
    ("intima", "line_contrast", ("artery",)),
    ("points", "point_contrast", ("pins",)),
    ("staircase", "staircase", ("slope",)),
)


def _scene(kind: str, probe: str, layout: int) -> Phantom:
    return make_phantom(kind=kind, probe=probe, layout=layout, seed=layout)


def _filtered(filter: Filter | None, picture: Array) -> Array:
    return apply_filter(filter, picture, rounded=True) if filter else picture


def _parsed(text: str) -> Filter | None:
    return None if text == UNFILTERED else parse_filter(text)


def _tuned_for(text: str, probe: str) -> Filter:
    drawn = (_scene(kind, probe, TUNING_LAYOUT) for kind in PROBED)
    merits = [closeness(each.image, each.truth) for each in drawn]

    def merit(filter: Filter) -> float:
        """The geometric mean ranks as the mean PSNR does."""
        return -float(np.exp(np.mean([np.log(-each(filter)) for each in merits])))

    return tuned(parse_filter(text), merit)


def on_probe(probe: str) -> dict[str, list[dict[str, Any]]]:
    """Each filter's scores on each scene."""
    filters = {text: _parsed(text) for text in (UNFILTERED, *AS_GIVEN)}
    filters |= {f"{text}, tuned": _tuned_for(text, probe) for text in TUNED}
    found: dict[str, list[dict[str, Any]]] = {name: [] for name in filters}
    for kind, layout in product(PROBED, SCORED_LAYOUTS):
        scene = _scene(kind, probe, layout)
        judge = CineJudge(scene.image[np.newaxis], scene.truth, 8)
        for name, filter in filters.items():
            scores = judge.scores(_filtered(filter, scene.image)[np.newaxis])
            found[name].append({"kind": kind, "filter": str(filter or ""), **asdict(scores)})
    return found


def on_beam(beam: str) -> dict[str, float]:
    """Each filter's mean PSNR over the photographs."""
    drawn = cache(lambda name: photographed(name, BEAMS[beam], PHOTOGRAPHS.index(name)))

    def psnr(text: str, picture: Array, truth: Array) -> float:
        return 10 * np.log10(255**2 / np.mean((_filtered(_parsed(text), picture) - truth) ** 2))

    return {text: mean(psnr(text, *drawn(name)) for name in PHOTOGRAPHS) for text in ELSEWHERE}


def invented(probe: str) -> dict[str, dict[str, int]]:
    """The points and lines in each filter's picture of even tissue, which has none."""
    own, none = PROBES[probe], np.zeros(_EVEN_SIZE[::-1])
    echoes = Echoes(none + 10 ** (_EVEN_LEVEL * own.decibels / 10), none, none)
    picture = np.rint(picture_of(echoes, own, np.random.RandomState(1))[0]).astype(np.uint8)

    def counts(output: Array) -> dict[str, int]:
        points = PointTargets(output, 8, Speckle(own.deviation, *own.grain))
        return {"points": points.count, "lines": ThinLines(output, 8).count}

    return {text: counts(_filtered(_parsed(text), picture).astype(float)) for text in ELSEWHERE}


def _run(study: Callable[[str], Any], key: str) -> Any:
    return study(key)


def measure() -> dict[str, dict[str, Any]]:
    """By block, and then by probe or beam."""
    subjects = list(PROBES), list(BEAMS), list(PROBES)
    studies = zip(BLOCKS, (on_probe, on_beam, invented), subjects, strict=True)
    jobs = {(name, key): (study, key) for name, study, keys in studies for key in keys}
    with local_executor() as executor:
        done = {job: result() for job, result in completed(executor, _run, jobs, "scoring")}
    return {name: {key: done[own, key] for own, key in jobs if own == name} for name in BLOCKS}


def markdown(found: dict[str, dict[str, Any]]) -> dict[str, str]:
    tables = (_real_grain, _another_simulator, _invented_structure)
    return {name: made(found[name]) for name, made in zip(BLOCKS, tables, strict=True)}


def _named(name: str) -> str:
    text, comma, rest = name.partition(", ")
    return name if name == UNFILTERED else f"`{text}`{comma}{rest}"


def _real_grain(by_probe: dict[str, Any]) -> str:
    def cell(name: str, key: str, kinds: Sequence[str], probes: Sequence[str]) -> str:
        scenes = (each for probe in probes for each in by_probe[probe][name])
        known = [each[key] for each in scenes if each["kind"] in kinds and each[key] is not None]
        return format(mean(known), COLUMNS[key][1]) if known else "-"

    rows = [
        [
            _named(name),
            *(cell(name, key, kinds, list(by_probe)) for _, key, kinds in _MEANS),
            *(cell(name, "psnr_db", tuple(PROBED), [probe]) for probe in by_probe),
        ]
        for name in next(iter(by_probe.values()))
    ]
    head = ["filter", *(heading for heading, _, _ in _MEANS), *(f"`{each}`" for each in by_probe)]
    return table(head, sorted(rows, key=lambda row: -float(row[1])))


def _another_simulator(by_beam: dict[str, Any]) -> str:
    def cells(text: str) -> list[str]:
        psnrs = [each[text] for each in by_beam.values()]
        return [_named(text), *(f"{each:.2f}" for each in (mean(psnrs), *psnrs))]

    return table(["filter", "PSNR, dB", *by_beam], map(cells, ELSEWHERE))


def _invented_structure(by_probe: dict[str, Any]) -> str:
    def cells(text: str) -> list[str]:
        counts = (each[text] for each in by_probe.values())
        return [_named(text), *("{points:,} / {lines:,}".format(**each) for each in counts)]

    return table(["points / lines", *(f"`{each}`" for each in by_probe)], map(cells, ELSEWHERE))
