"""Every pair of options is either refused with its reason, or co-simulated."""

import itertools
import random

import pytest

from helpers import ROOT, speckled
from unspeckle.golden import InputError, Size, parse_filter
from unspeckle.golden.colour import tinted
from unspeckle.rtl import Design
from unspeckle.rtl.design.rules import RULES, Use, refuse_conflicts
from unspeckle.scripts.option_table import refreshed
from unspeckle.sim import cosimulate

GENERATE, SYNTH = "generate -o core", "synth --board icebreaker"
SYNC = "cosim median sample:phantom --stream sync"
#: In the order of the rules.
REFUSED = [
    f"{GENERATE} median --meter",
    f"{GENERATE} detector --pixel rgb",
    f"{GENERATE} detector --lanes 2",
    f"{GENERATE} scan-convert --pixel rgb",
    f"{GENERATE} scan-convert --gapless",
    f"{SYNTH} scan-convert:output=display",
    f"{GENERATE} steered --lanes 2",
    f"{GENERATE} median --stream sync --control none --size 30x8 --lanes 4",
    f"{SYNC} --stall 0.1",
    f"{SYNC} --latency any",
    "cosim remembering sample:phantom --stream sync --plugin remembering.py",
    f"{SYNTH} median --control none",
    f"{SYNTH} median --lanes 2",
    f"{SYNTH} median --stream packet",
    f"{SYNTH} recursive",
    f"{SYNTH} detector --link parallel",
]
REMEMBERING = """
from unspeckle.golden import Median
class Remembering(Median):
    name, remembers_frames = "remembering", True
"""


@pytest.mark.parametrize(("rule", "command"), list(zip(RULES, REFUSED, strict=True)), ids=REFUSED)
def test_a_refusal_gives_its_reason_and_its_fix(cli, tmp_path, rule, command):
    (tmp_path / "remembering.py").write_text(REMEMBERING)
    status, _, err = cli(*command.split())
    assert status == 2 and err.endswith(f"error: {rule}\n")
    assert "generating" not in err


def test_the_manual_has_the_rules():
    page = (ROOT / "docs/options.md").read_text()
    assert page == refreshed(page), "make figures"


CHOICES = {
    "filter": ["sigma-median:taps=5", "exchange:size=small", "detector", "temporal-sigma"],
    "control": ["port", "axi-lite", "none"],
    "stream": ["video", "packet", "sync"],
    "pixel": ["grey", "ycbcr422", "rgb"],
    "family": ["portable", "ecp5", "ice40"],
    "lanes": [1, 2],
    "gapless": [False, True],
    "meter": [False, True],
}


def design_of(choice):
    options = dict(choice)
    filter = parse_filter(options.pop("filter"), speckle=4)
    size = Size(64, 24) if filter.front_end is None else Size(128, 24)
    filter = filter.replace(carrier=0.25) if filter.front_end else filter
    return Design(filter, size=size, max_width=128, **options)


def is_accepted(choice):
    try:
        refuse_conflicts(design_of(choice), Use(generated=True, simulated=True))
    except InputError:
        return False
    return True


def pairwise():
    """Greedily, until every pair that any accepted core has is in one that is chosen."""
    every = list(itertools.product(*([(k, v) for v in values] for k, values in CHOICES.items())))
    random.Random(0).shuffle(every)
    pairs_of = {each: set(itertools.combinations(each, 2)) for each in every if is_accepted(each)}
    missing = set().union(*pairs_of.values())
    while missing:
        best = max(pairs_of, key=lambda each: len(pairs_of[each] & missing))
        missing -= pairs_of[best]
        yield best


@pytest.mark.slow
def test_every_accepted_pair_is_co_simulated():
    for choice in pairwise():
        design = design_of(choice)
        frames = [design.filter.echoes_of(speckled(*design.size, seed=seed)) for seed in range(3)]
        pictures = [tinted(frame, design.pixel, 8) for frame in frames]
        result = cosimulate(design, pictures, engine="native", scanlines="rows")
        assert result.passed and result.changed_fraction > 0.1, (choice, str(result.failure))
