"""The detector with input=iq."""

import numpy as np
import pytest

from helpers import bk_lines
from unspeckle.golden import InputError, parse_filter
from unspeckle.golden.accuracy import accuracy_of
from unspeckle.golden.scans.sector import sector_scan


@pytest.mark.parametrize("bits", [10, 16])
@pytest.mark.parametrize("phase", [0, 0.9, 2.5, 4])
def test_a_steady_echo_has_its_level_at_any_phase(bits, phase):
    filter = parse_filter("detector:input=iq,dynamic_range=40,gain=-3", bits=bits)
    decibels = np.array([-0.1, -6, -20])
    echoes = 2 ** (bits - 1) * 10 ** (decibels / 20) * np.exp(1j * phase)
    lines = np.round(echoes[:, np.newaxis].repeat(80, axis=1))
    for model in (filter.fixed, filter.reference):
        assert np.abs(model(lines)[:, 10] - 255 * (1 + (decibels - 3) / 40)).max() < 1.5


def test_it_gives_the_picture_that_the_same_echoes_give_as_rf():
    of_iq, of_rf = map(parse_filter, ("detector:input=iq,bits=16,decimate=2", "detector:bits=16"))
    a, b = (f.fixed(sector_scan(f.input_format).pixels.T).astype(int) for f in (of_iq, of_rf))
    assert a.shape == b.shape and np.median(np.abs(a - b)) <= 1


def test_its_bound_holds_on_a_real_capture():
    filter = parse_filter("detector:input=iq,bits=16,dynamic_range=70")
    assert accuracy_of(filter, [filter.samples(bk_lines())]).status == "pass"


def test_refusals():
    for text, says in (("input=iq,carrier=0.2", "no carrier"), ("span=2", "4 or more for RF")):
        with pytest.raises(InputError, match=says):
            parse_filter(f"detector:{text}")
    filter = parse_filter("detector:input=iq")
    with pytest.raises(InputError, match="complex numbers"):
        filter.fixed(np.zeros((4, 8), int))
    with pytest.raises(InputError, match="--bits 9"):
        filter.fixed(np.full((4, 8), 1 + 200j))
