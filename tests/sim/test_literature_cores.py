"""The cores of Finn and Loizou that are built from shared parts, with lanes and borders."""

import pytest

from helpers import RARE, awkward_frames
from unspeckle.golden import parse_filter
from unspeckle.sim import cosimulate

BORDERS = ["border=reflect", "border=constant,fill=200", "border=mirror"]


@pytest.mark.slow
@pytest.mark.parametrize(("lanes", "border"), list(zip((1, 2, 4), BORDERS, strict=True)))
@pytest.mark.parametrize("name", RARE)
def test_lanes_and_borders(name, lanes, border):
    filter, frames = parse_filter(f"{name}:{border}"), awkward_frames(8)
    for bypass in (False, True):
        result = cosimulate(filter, frames, engine="native", lanes=lanes, stall=0.3, bypass=bypass)
        assert result.passed, str(result.failure)
        assert (result.changed_fraction > 0.2) != bypass
