"""Each built-in datapath gives what its hand-written model does."""

import numpy as np
import pytest

from helpers import speckled
from oracles import ORACLES
from unspeckle.golden import FILTERS, DatapathStage, parse_filter
from unspeckle.golden.scans.corners import corner_cine, full_scale_tiles

MOVED = [name for name, kind in FILTERS.items() if issubclass(kind, DatapathStage)]
OTHERS = [
    "lee:window=5x3,stat_bits=5,gain_guard=-3,ratio_guard=-4,table_bits=6,weight_guard=-3",
    "lee:window=11,model=multiplicative,ratio_guard=8,weight_guard=8",
    "frost:window=3x7,model=multiplicative,table_bits=6,stat_bits=6",
    "enhanced-frost:window=5,share_guard=8,table_bits=7",
    "homog:window=3,factor_frac=8",
    "dw-mtm:window=7x5,inner=5,table_bits=6",
    "dw-mtm:window=5x1,inner=1",
    "pair-sigma:window=3,table_bits=5,table_index=linear",
    "variable-median:window=5,gain_bits=4,stat_bits=4",
    "awmf:window=5,lean=true,stat_bits=7,ratio_frac=0,gain_bits=8,slope_frac=1,weight_bits=5",
    "awmf:window=3x7,w0=1,distance_frac=2,slope_rounding=floor",
    "sigma:taps=31,m=9",
    "sigma:taps=5,reuse=true,m=0,table_bits=5",
    "lsminsc",
    "lsminsc:iterations=1,index=sd,log_frac=6",
]


def strips(stage):
    bits = stage.bits
    return [speckled(bits=bits), full_scale_tiles(stage.footprint, bits), *corner_cine(bits)[::2]]


@pytest.mark.parametrize("bits", [4, 8, 13, 16])
@pytest.mark.parametrize("text", MOVED + OTHERS)
def test_a_datapath_equals_its_oracle(text, bits):
    stage = parse_filter(text, bits=bits).calibrated(speckled(bits=bits)).stages[0]
    for strip in strips(stage):
        assert np.array_equal(stage.fixed_strip(strip), ORACLES[stage.kernel](stage, strip))


def test_an_oracle_catches_a_wrong_rounding():
    stage, strip = parse_filter("lee:speckle=4,rounding=move:down"), speckled()
    assert not np.array_equal(stage.fixed_strip(strip), ORACLES["lee"](stage, strip))
