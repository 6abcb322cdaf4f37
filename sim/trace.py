"""A trace holds the core's ports just before each rising edge: a row per cycle, a word per sample.

The words have 32 bits. Those of a row differ only in their sample.
"""

import numpy as np

from ..golden.frames import Array

#: The signals in a word from bit 16 up. The output's sample is below them.
FLAGS = (
    "m_axis_video_tuser",
    "m_axis_video_tlast",
    "m_axis_video_tvalid",
    "m_axis_video_tready",
    "s_axis_video_tvalid",
    "s_axis_video_tready",
    "cfg_write",
    "frame_error",
    "aresetn",
)
DATA = 0xFFFF
USER, LAST, OUT_VALID, OUT_READY, IN_VALID, IN_READY, WRITE, FRAME_ERROR, RUNNING = (
    1 << (16 + position) for position in range(len(FLAGS))
)
PAYLOAD = DATA | USER | LAST
INPUT = IN_VALID | IN_READY
OUTPUT = OUT_VALID | OUT_READY

RESET_CYCLES = 4
#: In waveforms, cycle n is sampled by the rising edge at n * PERIOD_NS + PERIOD_NS / 2.
PERIOD_NS = 10


def handshake_breaks(words: Array, before: Array) -> Array:
    """The cycles on which output changed while it waited, or was valid after a cycle of reset.

    `before` is each row's predecessor.
    """
    waiting = (before & (OUTPUT | RUNNING)) == (OUT_VALID | RUNNING)
    moved = ((words ^ before) & (OUT_VALID | PAYLOAD)) != 0
    return np.where(before & RUNNING, waiting & moved, (words & OUT_VALID) != 0).any(axis=1)
