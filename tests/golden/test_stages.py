"""Stages that are not functions of a window."""

from dataclasses import dataclass

import numpy as np
import pytest

from helpers import speckled
from unspeckle.golden import Chain, InputError, Median, SampleFormat, Size, Stage, apply_filter
from unspeckle.rtl import to_verilog

CINE = np.stack([speckled(9, 6, seed=seed) for seed in range(3)])


@dataclass(frozen=True, kw_only=True)
class PairSums(Stage):
    """Half as wide, and one bit deeper."""

    name = "pair-sums"

    @property
    def output_format(self):
        return SampleFormat(self.bits + 1)

    def output_size(self, size):
        return Size(size.width // 2, size.height)

    def fixed_frame(self, frame):
        return frame[:, :-1:2].astype(np.uint16) + frame[:, 1::2]

    def reference_frame(self, frame):
        return self.fixed_frame(frame).astype(float)


@dataclass(frozen=True, kw_only=True)
class Brightest(Stage):
    name = "brightest"
    remembers_frames = True

    def fixed_frames(self, frames):
        held = 0
        for frame in frames:
            yield (held := np.maximum(held, frame))

    reference_frames = fixed_frames


def test_a_stage_may_keep_state_between_frames():
    expected = Median().fixed(np.maximum.accumulate(CINE))
    chain = Chain(filters=(Brightest(), Median()))
    assert np.array_equal(chain.fixed(CINE), expected)
    assert np.array_equal(apply_filter(chain, CINE, model="float"), expected)
    # Each call starts afresh.
    assert np.array_equal(Brightest().fixed(CINE[2]), CINE[2])


def test_a_stage_may_change_the_format_and_the_size():
    chain = Chain(filters=(PairSums(), Median()))
    assert (chain.links[1].bits, chain.output_format) == (9, SampleFormat(9))
    sums = CINE[..., :8].reshape(3, 6, 4, 2).sum(-1)
    assert sums.max() > 255
    for result in (chain.fixed(CINE), chain.reference(CINE), apply_filter(chain, CINE)):
        assert np.array_equal(result, Median(bits=9).fixed(sums))
    assert apply_filter(chain, CINE[0], scanlines="columns").shape == (3, 9)


def test_formats_must_meet_in_a_chain():
    class Signed(PairSums):
        output_format = SampleFormat(9, signed=True)

    with pytest.raises(InputError, match="median takes 9-bit unsigned samples, not 9-bit signed"):
        Chain(filters=(Signed(), Median()))


def test_a_core_must_give_frames_like_those_that_it_takes():
    with pytest.raises(InputError, match="turns 8-bit unsigned samples into 9-bit unsigned ones"):
        to_verilog(PairSums())


@pytest.mark.parametrize(
    ("format", "dtype", "lowest"),
    [(SampleFormat(8), np.uint8, 0), (SampleFormat(9, signed=True), np.int16, -256)],
)
def test_formats(format, dtype, lowest):
    assert (format.dtype, format.levels[0], len(format.levels)) == (dtype, lowest, 2**format.bits)
