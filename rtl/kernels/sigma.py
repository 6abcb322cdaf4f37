"""The sigma filter's comparisons: Loupas (1988), equations 5.2 to 5.5."""

from amaranth import Cat, Mux, Value

from ...golden.filters.sigma import NearSamples
from ..blocks.band import minus_low, not_high, within
from ..blocks.pipeline import Pipeline, Timed
from ..datapath.blocks import block_for
from ..window.window import Window


@block_for(NearSamples)
def near_samples(pipe: Pipeline, block: NearSamples, window: Window, thresholds: Window) -> Timed:
    (pixel,), (threshold,), reach = window.column, thresholds.column, block.taps // 2
    bounds = [
        window.at_centre(each.__name__, each, pixel, threshold) for each in (minus_low, not_high)
    ]
    samples = window.taps("sample", pixel, ready_at=bounds[0].cycle)

    later = within(pipe, "near_right", bounds, samples[reach + 1 :])
    if block.reuse and window.is_serial:
        earlier = _reused(pipe, window, later)
    elif block.reuse:
        earlier = _judged_again(pipe, window, threshold, samples[reach])
    else:
        earlier = within(pipe, "near_left", bounds, samples[:reach])
    return pipe.join("near", [earlier, later])


def _reused(pipe: Pipeline, window: Window, later: Timed) -> Timed:
    """The earlier samples' verdicts on this centre, leftmost first (section 5.3.1)."""
    m, cycle = pipe.m, later.cycle
    valid, at_edge = pipe.at(window.valid, cycle), pipe.at(window.at_left_edge, cycle)
    # Bit n: the centre is the (n + 2)th pixel of its line, or an earlier one.
    near_edge = pipe.signal("near_edge", len(later) - 1)
    outside = pipe.named("outside", Cat(at_edge, near_edge | at_edge.replicate(len(near_edge))))

    verdicts, history = [Value.cast(1)], later.value
    with m.If(valid):
        m.d.sync += near_edge.eq(outside)
    for distance in range(len(later)):
        older = pipe.signal(f"judged{distance + 1}_ago", len(history))
        with m.If(valid):
            m.d.sync += older.eq(history)
        # A replica judges as the edge sample did, which is the next one to its right.
        verdict = Mux(outside[distance], verdicts[-1], older[0])
        verdicts.append(pipe.named(f"verdict{distance + 1}", verdict))
        history = older[1:]
    reused = pipe.named("near_left", Cat(reversed(verdicts[1:])))
    return Timed(reused, reused.name, cycle, later.lag)


def _judged_again(pipe: Pipeline, window: Window, threshold: Timed, centre: Timed) -> Timed:
    """What `_reused` gives, from the earlier samples' own bounds. It saves no comparator."""
    (pixel,), reach = window.column, window.size.width // 2
    lows, highs = (
        window.taps(each.__name__, pipe.register(each.__name__, each, pixel, threshold))[:reach]
        for each in (minus_low, not_high)
    )
    verdicts = [within(pipe, "judged", own, [centre]) for own in zip(lows, highs, strict=True)]
    return pipe.join("near_left", verdicts)
