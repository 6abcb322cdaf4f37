"""The sigma filter: Loupas (1988), equations 5.2 to 5.5."""

from operator import add, sub

from amaranth import Cat, Const, Mux, Value

from ...golden.filters.sigma import SPIKE_NEIGHBOURS, Sigma
from ..blocks.adders import add_all, count_ones, truth_table
from ..blocks.divider import divide
from ..blocks.pipeline import Pipeline, Timed
from ..shell.settings import KernelSettings
from ..shell.window import Window


def kernel(pipe: Pipeline, sigma: Sigma, window: Window, settings: KernelSettings) -> Timed:
    """A spike only changes which samples are kept, so one adder tree and divider serve both."""
    (pixel,) = window.column
    reach = sigma.taps // 2
    threshold = settings.look_up("threshold", pixel[sigma.table_shift :])
    low = window.centre("low", pipe.register("next_low", sub, pixel, threshold))
    high = window.centre("high", pipe.register("next_high", add, pixel, threshold))
    samples = window.spread("sample", pixel, ready_at=low.stage)

    def near(side: str, taps: list[Timed]) -> Timed:
        return pipe.register(
            f"near_{side}",
            lambda lo, hi, *xs: Cat((x >= lo) & (x <= hi) for x in xs),
            low,
            high,
            *taps,
        )

    later = near("right", samples[reach + 1 :])
    earlier = _reused(pipe, window, later) if sigma.reuse else near("left", samples[:reach])
    others = pipe.join("near", [earlier, later])
    count = count_ones(pipe, "others", others)

    neighbours = Const(sum(1 << reach + offset for offset in SPIKE_NEIGHBOURS), sigma.taps)
    spike = pipe.wire("spike", lambda n: truth_table(lambda k: k < sigma.m, n), count)
    kept = pipe.register(
        "kept",
        lambda is_spike, bits: Mux(is_spike, neighbours, Cat(bits[:reach], 1, bits[reach:])),
        spike,
        others,
    )
    divisor = pipe.register(
        "divisor",
        lambda n: truth_table(lambda k: len(SPIKE_NEIGHBOURS) if k < sigma.m else k + 1, n),
        count,
        shape=range(sigma.taps + 1),
    )
    terms = [
        pipe.register(f"term{tap}", lambda keep, x: Mux(keep, x, 0), kept[tap], sample)
        for tap, sample in enumerate(samples)
    ]
    # Adding half the divisor makes the division round half up.
    largest = sigma.taps * ((1 << sigma.bits) - 1) + reach
    total = add_all(pipe, "total", [*terms, divisor[1:]], largest)
    with pipe.scope("mean"):
        return divide(pipe, total, divisor, sigma.bits)


def _reused(pipe: Pipeline, window: Window, later: Timed) -> Timed:
    """The earlier samples' verdicts on this centre, leftmost first (section 5.3.1)."""
    m, stage = pipe.m, later.stage
    valid, at_edge = pipe.at(window.valid, stage), pipe.at(window.at_left_edge, stage)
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
    return Timed(reused, reused.name, stage, later.lag)
