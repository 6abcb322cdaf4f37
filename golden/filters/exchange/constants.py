"""The passes of each size of `exchange`, and the presets that were fitted to them.

`golden.fitting` makes both. They are part of what a FILTER means, so a release never changes them:
better constants get a new name.
"""

from typing import NamedTuple

from ...arithmetic.flux import Pass


class Preset(NamedTuple):
    """What `speckle` is turned into: a threshold for each pass, and the output's offset."""

    k: tuple[float, ...]
    bias: float


PRESET_NAMES = ("default", "robust", "detail", "coarse")

# A row for each pass: dy, dx, rise and fall, and then its k in each preset.
# fmt: off
_ROWS: dict[str, tuple[tuple[Pass, tuple[float, ...]], ...]] = {
    "large": (
        (Pass( 0,   2, 4, 3), (   460,    969,    303,    272)),
        (Pass( 1,   0, 3, 3), (   369,    874,    296,    259)),
        (Pass( 0,   1, 1, 1), (  75.5,   86.2,    106,    216)),
        (Pass( 1,  -1, 3, 2), (  41.9,   49.1,   58.7,   58.2)),
        (Pass( 0,   2, 3, 1), (    87,   95.2,    107,    139)),
        (Pass( 1,   0, 3, 3), (  76.3,   84.3,   80.3,   55.6)),
        (Pass( 1,   0, 1, 4), (  35.8,   42.9,   26.6,   51.3)),
        (Pass( 0,   1, 2, 2), (   125,    138,    152,   86.5)),
        (Pass( 1,   1, 1, 4), (  33.4,   36.7,   24.4,     39)),
        (Pass( 1,  -1, 1, 4), (  31.3,   34.3,   16.2,   50.6)),
        (Pass( 2,   0, 1, 3), (  29.8,   31.5,   22.1,   35.9)),
        (Pass( 0,   9, 1, 4), (    14,   15.8,   14.8,   33.4)),
        (Pass( 0,   4, 3, 2), (  48.9,   57.9,   55.4,   67.7)),
        (Pass( 3,  -1, 1, 1), (  33.7,   35.2,   12.4,   45.7)),
        (Pass( 0,   1, 3, 2), (   140,    147,    112,    253)),
        (Pass( 1,   1, 1, 4), (  12.9,   14.4,   8.95,   28.5)),
        (Pass(12,   0, 1, 3), (    14,   15.6,   14.2,   28.1)),
        (Pass( 3,  12, 1, 2), (  16.2,   17.2,   10.9,   23.7)),
        (Pass( 1,  -4, 1, 3), (  14.1,   15.5,   8.43,     25)),
        (Pass(12,   7, 1, 3), (  6.68,   6.58,   1.97,   7.94)),
        (Pass( 3, -12, 1, 2), (  8.06,   8.53,   5.19,   14.5)),
        (Pass( 0,  12, 1, 1), (  4.65,   4.42,    4.6,   6.09)),
        (Pass( 3,   2, 2, 3), (  15.1,   15.9,   14.3,     31)),
        (Pass( 1,  -1, 2, 5), (  16.9,   18.6,   11.1,   37.8)),
        (Pass( 0,   1, 1, 3), (  35.7,   36.9,   21.4,   54.6)),
        (Pass( 1,  -4, 3, 5), (  7.53,   7.85,   6.16,   15.2)),
        (Pass( 0,   1, 2, 2), (  93.2,    105,   92.9,   85.3)),
        (Pass( 1,   0, 3, 3), (  63.3,   68.6,   63.8,   61.5)),
    ),
    "small": (
        (Pass( 0,   1, 3, 1), (  1170,   2450,    919,    807)),
        (Pass( 0,   1, 2, 1), (  78.6,   85.4,    159,    272)),
        (Pass( 1,   0, 3, 3), (   338,    763,    255,    247)),
        (Pass( 0,   1, 1, 1), (    51,   68.1,   71.8,   82.7)),
        (Pass( 0,   1, 1, 1), (   210,    229,    200,    171)),
        (Pass( 1,   0, 2, 1), (   227,    247,    200,    200)),
        (Pass( 0,   2, 1, 3), (  48.1,   55.9,   35.7,   67.9)),
        (Pass( 2,   0, 1, 3), (  45.3,   50.4,   35.1,   72.9)),
        (Pass( 2,   2, 1, 3), (  26.5,   29.5,   21.6,   44.9)),
        (Pass( 2,  -2, 1, 3), (  27.8,   29.9,   20.5,   57.5)),
        (Pass( 3,   9, 1, 2), (  27.2,   28.7,   19.3,   53.9)),
        (Pass( 4,   0, 1, 2), (  27.9,     30,   21.2,   44.1)),
        (Pass( 0,  12, 1, 4), (  9.47,   10.3,   9.54,   18.6)),
        (Pass( 0,   4, 2, 3), (  25.8,   27.9,   28.1,   63.2)),
        (Pass( 1,   0, 2, 3), (    83,   92.1,   92.2,    108)),
        (Pass( 0,   1, 2, 3), (    80,   87.4,   97.2,   61.4)),
    ),
}
# fmt: on
_BIASES = {
    "large": (-0.17, -0.189, -0.164, 0.084),
    "small": (-0.132, -0.147, -0.131, 0.123),
}

PASSES = {size: tuple(step for step, _ in rows) for size, rows in _ROWS.items()}
PRESETS = {
    size: {
        name: Preset(tuple(float(ks[column]) for _, ks in rows), _BIASES[size][column])
        for column, name in enumerate(PRESET_NAMES)
    }
    for size, rows in _ROWS.items()
}
