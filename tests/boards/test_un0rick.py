"""un0rick: cores without DSP blocks, and the example that wraps one."""

import runpy
import shutil
from pathlib import Path

import pytest

from helpers import ROOT
from unspeckle.boards import synthesise
from unspeckle.golden import parse_filter

EXAMPLE = ROOT / "examples/un0rick"
needs_icarus = pytest.mark.skipif(not shutil.which("iverilog"), reason="no Icarus Verilog")


@needs_icarus
@pytest.mark.broad
def test_the_example_stores_the_models_picture(tmp_path):
    assert runpy.run_path(EXAMPLE / "simulate.py")["mismatches"](tmp_path) == 0


@needs_icarus
@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new"), [("CONVERTER_LATENCY = 6", "CONVERTER_LATENCY = 5"), ("~ADC_D[9]", "ADC_D[9]")]
)
def test_the_examples_simulation_catches_a_fault(tmp_path, old, new):
    (wrapper := tmp_path / "bad.v").write_text(
        (EXAMPLE / "capture.v").read_text().replace(old, new)
    )
    assert runpy.run_path(EXAMPLE / "simulate.py")["mismatches"](tmp_path, wrapper) > 0


@pytest.mark.slow
def test_a_detector_chain_keeps_up_with_the_converter():
    chain = parse_filter("detector:bits=10+sigma-median", speckle=4)
    result = synthesise(chain, "un0rick", link=None)
    assert result.passed and (result.clock_mhz, result.dsps, result.bitstream) == (64, 0, None)


@pytest.mark.slow
def test_the_netlist_equals_the_model_and_has_no_dsp_blocks(cli):
    chain = "detector:bits=10,carrier=0.2+sigma-median"
    words = ["cosim", chain, "sample:rf", "--crop", "8x512+60+0", "--rescale", "--engine", "native"]
    assert cli(*words, "--netlist", "un0rick")[0] == 0

    assert cli("generate", chain, "--family", "ice40", "--name", "top", "-o", "core")[0] == 0
    status, _, err = cli(*words, "--netlist", "un0rick", "--verilog", Path("core/top.v"))
    assert status == 2 and "--family ice40-hx" in err
