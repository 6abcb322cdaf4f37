"""Every proof: what it claims, for which parameters, how, and the bug that must break it."""

from dataclasses import dataclass
from typing import Any

from ...golden.arithmetic.flux import Pass
from ...golden.frames import Size


@dataclass(frozen=True)
class Proof:
    """An inductive proof holds for all time; a bounded one for `depth` cycles from power-up.

    `subject` names a function in `subjects`. `bug` is a pattern in its Verilog, and a replacement.
    An inductive proof's cover and bug are looked for within `cover_depth` cycles.
    """

    claim: str
    parameters: str
    subject: str
    arguments: tuple[Any, ...]
    bug: tuple[str, str]
    depth: int
    inductive: bool = True
    quick: bool = True
    cover_depth: int = 40


_DIVIDES = "the divider equals integer division"
_SELECTS = "the selector returns the weighted median of any samples"
_TOP_LEFT = "under any stalls, pixels leave in order, with the top and left borders replicated"
_BOTTOM_RIGHT = (
    "under any stalls, pixels leave in order, with the bottom and right borders replicated"
)
_PAIR = "both words of a pair stay between their inputs, and their sum is kept"
_PASS = "a pass keeps the sum of a frame, and no word leaves the frame's range"
_NARROW = "a whole 4-bit export with a 3x3 window; 2x2 frames, which bypass the RAM"
_WIDE = "a whole 4-bit export with a 3x3 window; 5x2 frames, which use the RAM"
#: The cycles in which all of such a frame comes out, after a stall on each side. The cover checks
#: that, and needs all 41. Each further cycle about doubles the solver's time: `shell-wide` took
#: 160 s to 41, 390 s to 42 and 750 s to 43, so 45 gets no verdict within the limit of 900 s.
_WIDE_DEPTH = 41
_LOSES_A_CARRY = (r"(bit2_fits = \w+\[\d+\]) \| [^;]+", r"\1")
_NEVER_DROPS_OUT = (r"(assign bit0_stays = )[^;]+", r"\1-1")
_WRONG_COMPARISON = (r"(order\w* <= \{\(\S+) < ", r"\1 > ")
_NO_TOP_BORDER = (r"copy_up <= \w+", "copy_up <= 0")
_NO_RIGHT_BORDER = (r"(edge_beyond <=)[^;]+", r"\g<1>0")
_NO_BOTTOM_BORDER = (r"(padding_d1 <= )[^;]+", r"\g<1>0")
_ALWAYS_ROOM = (r"credits_room <= [^;]+", "credits_room <= 1")
_ROUNDS_ONE_SIDE = (r"(assign \w*gained_t\d = \{\w+, 1'b)1", r"\g<1>0")
_PAIRS_PAST_THE_BORDER = (r"(paired <= )[^;]+", r"\g<1>1")

PROOFS = {
    "outlet": Proof(
        "the output obeys the handshake rules, and the FIFO never overflows, loses or repeats",
        "a whole 4-bit export with a 1x1 window; any stream, settings, stalls and resets",
        "outlet",
        (),
        _ALWAYS_ROOM,
        depth=10,
    ),
    "shell-narrow": Proof(
        _TOP_LEFT, _NARROW, "shell", (Size(2, 2), -1), _NO_TOP_BORDER, depth=32, inductive=False
    ),
    "shell-narrow-far": Proof(
        _BOTTOM_RIGHT,
        _NARROW,
        "shell",
        (Size(2, 2), 1),
        _NO_RIGHT_BORDER,
        depth=32,
        inductive=False,
    ),
    "shell-wide": Proof(
        _TOP_LEFT,
        _WIDE,
        "shell",
        (Size(5, 2), -1),
        (r"(lines_wide <= )[^;]+", r"\g<1>0"),
        depth=_WIDE_DEPTH,
        inductive=False,
        quick=False,
    ),
    "shell-wide-far": Proof(
        _BOTTOM_RIGHT,
        _WIDE,
        "shell",
        (Size(5, 2), 1),
        _NO_BOTTOM_BORDER,
        depth=_WIDE_DEPTH,
        inductive=False,
        quick=False,
    ),
    "shell-full": Proof(
        "a full FIFO holds up input and flush, and no pixel is lost, repeated or changed",
        "a whole 4-bit export with a 3x3 window; 5x3 frames; the sink blocks for 80 cycles, "
        "both sides stall in any pattern for 6, and then neither does",
        "shell",
        (Size(5, 3), 1, 80, 6),
        _ALWAYS_ROOM,
        depth=128,
        inductive=False,
        quick=False,
    ),
    "pair": Proof(
        _PAIR,
        "12-bit words, any threshold, and each rising slope that exchange has",
        "pairs",
        (12, False, "portable"),
        _ROUNDS_ONE_SIDE,
        depth=7,
        cover_depth=9,
    ),
    "pair-lean": Proof(
        _PAIR,
        "the same at 10 bits, with the lean logic as it is built for iCE40",
        "pairs",
        (10, True, "ice40"),
        _ROUNDS_ONE_SIDE,
        depth=3,
        cover_depth=5,
    ),
    "pass-down": Proof(
        _PASS,
        "a lean pass of 1 down and 1 across, with its line memory; 3x2 frames of 3 bits",
        "whole_pass",
        (Pass(1, 1, 1, 2), 3, Size(3, 2)),
        _PAIRS_PAST_THE_BORDER,
        depth=26,
        inductive=False,
    ),
    "pass-along": Proof(
        _PASS,
        "a lean pass of 1 across; 3x2 frames of 3 bits",
        "whole_pass",
        (Pass(0, 1, 1, 2), 3, Size(3, 2)),
        _PAIRS_PAST_THE_BORDER,
        depth=18,
        inductive=False,
    ),
    "divider-sigma": Proof(
        _DIVIDES,
        "11 by 3 bits, as in sigma at 8 bits",
        "divider",
        (11, 3, 8, 0),
        _LOSES_A_CARRY,
        11,
    ),
    "divider-fraction": Proof(
        _DIVIDES,
        "8 by 5 bits, to 4 whole and 3 fraction bits",
        "divider",
        (8, 5, 4, 3),
        _LOSES_A_CARRY,
        10,
    ),
    "divider-awmf": Proof(
        _DIVIDES,
        "27 by 15 bits, to 15 whole and 7 fraction bits, as in the default awmf",
        "divider",
        (27, 15, 15, 7),
        _LOSES_A_CARRY,
        25,
        quick=False,
        cover_depth=27,
    ),
    "divider-lee": Proof(
        _DIVIDES,
        "27 by 27 bits, to 12 fraction bits, as in the default lee",
        "divider",
        (27, 27, 0, 12),
        _LOSES_A_CARRY,
        15,
        quick=False,
        cover_depth=17,
    ),
    "median-of-3": Proof(
        _SELECTS,
        "3 samples of 16 bits, by comparators",
        "median_of_three",
        (16,),
        _WRONG_COMPARISON,
        4,
    ),
    "median-3x3": Proof(
        _SELECTS,
        "9 samples of 4 bits, by sorted columns",
        "median_of_nine",
        (4,),
        _WRONG_COMPARISON,
        11,
    ),
    "selector-mask": Proof(
        _SELECTS,
        "9 samples of 4 bits, bit by bit, with weights 1-2-1/2-3-2/1-2-1",
        "constant_selector",
        (4, (1, 2, 1, 2, 3, 2, 1, 2, 1)),
        _NEVER_DROPS_OUT,
        16,
    ),
    "selector-adaptive": Proof(
        _SELECTS,
        "a centre of weight 6 and rings of 4 and 2, of any weights to 6; 3 bits",
        "adaptive_selector",
        (3, 6, (4, 2)),
        _NEVER_DROPS_OUT,
        14,
    ),
    "selector-awmf": Proof(
        _SELECTS,
        "awmf's w0 of 99, and rings of 4 and 2, of any weights to 99; 2 bits",
        "adaptive_selector",
        (2, 99, (4, 2)),
        _NEVER_DROPS_OUT,
        9,
        quick=False,
    ),
}
