"""Hand-written bit-true models of the cores that have a datapath.

A datapath gives both a model and a core, so their agreement cannot catch a wrong formula, or a
fault in how a datapath is worked out. These share nothing with it but the stage's settings.
"""

import numpy as np

from unspeckle.golden import Size
from unspeckle.golden.arithmetic.band import rounded_mean, whole_window
from unspeckle.golden.arithmetic.curves import Curve
from unspeckle.golden.arithmetic.positions import offsets, samples_at
from unspeckle.golden.arithmetic.selection import select
from unspeckle.golden.arithmetic.statistics import box_sums, fraction, widened


def words(stage, name):
    (setting,) = (each for each in stage.settings() if each.name == name)
    return np.array(setting.words) if setting.is_table else setting.words[0]


def curve_of(stage):
    layout, table = stage.curve, words(stage, "curve")
    steps, values = np.divmod(table, 1 << layout.value_bits)
    slopes = np.where(2 * steps >> layout.slope_bits, steps - (1 << layout.slope_bits), steps)
    return Curve(values, slopes, layout.value_bits, layout.slope_bits, layout.fine_bits)


def noise_share(lee, strip, gain):
    s1, _, spread = lee.moments.moments(strip)
    return fraction(lee.gain(s1**lee.power, gain), spread, lee.ratio_bits)


def lee(stage, strip):
    samples, curve, n = strip.astype(np.int32), curve_of(stage), stage.window.area
    centre = samples_at(samples, stage.window, (0, 0)).astype(np.int64)
    gap = box_sums(samples, stage.window) - n * centre
    pull = curve(noise_share(stage, strip, words(stage, "gain")))
    point = curve.value_bits + n.bit_length() - 1 + curve.fine_bits
    return centre + (
        (widened(pull, stage.bits + n.bit_length()) * gap + (1 << (point - 1))) >> point
    )


def weighted_by_decay(stage, strip, decay):
    samples, point = strip.astype(np.int32), stage.guarded(stage.weight_guard)
    point += stage.curves[0].fine_bits
    total = np.full(decay.shape, 1 << (point - 1))
    for ring, curve in zip(stage.rings, stage.curves, strict=True):
        total += curve(decay) * sum(samples_at(samples, stage.window, at) for at in ring.positions)
    return total >> point


def frost(stage, strip):
    s1, _, spread = stage.moments.moments(strip)
    scaled = stage.gain(spread, words(stage, "gain"))
    level = np.maximum(s1**stage.power, 1) << stage.level_frac
    return weighted_by_decay(stage, strip, fraction(scaled, scaled + level, stage.ratio_bits))


def enhanced_frost(stage, strip):
    curve, share = curve_of(stage), noise_share(stage.lee, strip, words(stage, "gain"))
    return weighted_by_decay(stage, strip, curve(share) >> curve.fine_bits)


def sum_and_count(samples, low, high):
    kept = [(low <= sample) & (sample <= high) for sample in samples]
    return sum(sample * flag for sample, flag in zip(samples, kept, strict=True)), sum(kept)


def ca(stage, strip):
    samples, limit = whole_window(strip, stage.window), words(stage, "threshold")
    centre = samples[len(samples) // 2]
    return rounded_mean(*sum_and_count(samples, centre - limit, centre + limit))


def homog(stage, strip):
    samples, s1 = whole_window(strip, stage.window), box_sums(strip.astype(np.int64), stage.window)
    low = -(-s1 * words(stage, "low") >> stage.factor_frac)
    total, count = sum_and_count(samples, low, s1 * words(stage, "high") >> stage.factor_frac)
    return np.where(count, rounded_mean(total, np.maximum(count, 1)), samples[len(samples) // 2])


def ls(stage, strip):
    samples = whole_window(strip, stage.window)
    return rounded_mean(np.maximum.reduce(samples) + np.minimum.reduce(samples), 2)


def median_and_limit(stage, strip):
    median = select(strip, stage.window, stage.bits, [(1, offsets(stage.inner))]).astype(np.int32)
    return median, words(stage, "threshold")[stage.level_index(median)]


def dw_mtm(stage, strip):
    samples, (median, limit) = whole_window(strip, stage.window), median_and_limit(stage, strip)
    return rounded_mean(*sum_and_count(samples, median - limit, median + limit))


def pair_sigma(stage, strip):
    samples, (median, limit) = whole_window(strip, stage.window), median_and_limit(stage, strip)
    middle = len(samples) // 2
    pairs = [samples[index] + samples[-1 - index] for index in range(middle)]
    total, count = sum_and_count(pairs, 2 * median - limit, 2 * median + limit)
    return rounded_mean(total + samples[middle], 2 * count + 1)


def variable_median(stage, strip):
    s1, _, spread = stage.moments.moments(strip)
    scaled, level = stage.gain(spread, words(stage, "gain")), np.maximum(s1, 1)
    shells = [(scaled < limit * level, shell) for limit, shell in stage.shells]
    return select(strip, stage.footprint, stage.bits, [(1, [(0, 0)]), *shells])


def awmf(stage, strip):
    s1, _, spread = stage.moments.moments(strip)
    ratio = (widened(spread, stage.ratio_frac) << stage.ratio_frac) // np.maximum(s1, 1)
    slope, groups = stage.gain(ratio, words(stage, "gain")), [(stage.centre_weight, [(0, 0)])]
    for ring in stage.rings:
        fall = slope * (ring.multiple * stage.root(ring.base))
        weight = (stage.weight_origin - fall) >> stage.weight_point
        groups.append((weight.clip(min=0), ring.positions))
    return select(strip, stage.window, stage.bits, groups)


def sigma(stage, strip):
    samples, reach = whole_window(strip, stage.footprint), stage.taps // 2
    limits = whole_window(words(stage, "threshold")[stage.level_index(strip)], stage.footprint)
    total = count = 0
    for tap, sample in enumerate(samples):
        kept = abs(sample - samples[reach]) <= limits[min(tap, reach) if stage.reuse else reach]
        total, count = total + sample * kept, count + kept
    neighbours = sum(samples[reach + offset] for offset in (-2, -1, 1, 2))
    return np.where(count <= stage.m, rounded_mean(neighbours, 4), rounded_mean(total, count))


def lsminsc(stage, strip):
    block = Size(3, 3)
    total, _, spread = stage.moments.moments(strip)
    rank = np.where(spread, stage.log2(spread) - stage.power * stage.log2(total), -np.inf)
    ranks, totals = (
        [samples_at(each, block, at) for at in offsets(block)] for each in (rank, total)
    )
    return rounded_mean(np.choose(np.argmin(ranks, 0), totals), stage.divisor)


#: By a stage's `kernel`.
ORACLES = {
    each.__name__: each
    for each in (
        *(lee, frost, enhanced_frost, ca, homog, ls, lsminsc),
        *(sigma, dw_mtm, pair_sigma, awmf, variable_median),
    )
}
