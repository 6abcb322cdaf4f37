"""The sigma filter: Loupas (1988), equations 5.2 to 5.5."""

from functools import partial

from amaranth import Cat, Const, Mux, Value

from ...golden.filters.sigma import SPIKE_NEIGHBOURS, Sigma
from ..blocks.adders import FEW_BITS, count_ones, truth_table
from ..blocks.band import mean_of_kept, minus_low, not_high, within
from ..blocks.level_index import table_entry
from ..blocks.pipeline import Pipeline, Timed
from ..stages.registry import kernel_for
from ..stages.window_component import KernelSettings
from ..window.window import Window


@kernel_for(Sigma)
def kernel(pipe: Pipeline, sigma: Sigma, window: Window, settings: KernelSettings) -> Timed:
    """A spike only changes which samples are kept, so one adder tree and divider serve both."""
    (pixel,) = window.column
    reach = sigma.taps // 2
    threshold = settings.look_up("threshold", table_entry(pipe, sigma.level_index, pixel))
    bounds = [
        window.at_centre(each.__name__, each, pixel, threshold) for each in (minus_low, not_high)
    ]
    samples = window.taps("sample", pixel, ready_at=bounds[0].cycle)

    later = within(pipe, "near_right", bounds, samples[reach + 1 :])
    if sigma.reuse and window.is_serial:
        earlier = _reused(pipe, window, later)
    elif sigma.reuse:
        earlier = _judged_again(pipe, window, threshold, samples[reach])
    else:
        earlier = within(pipe, "near_left", bounds, samples[:reach])
    kept, divisor = _spike_rule(pipe, sigma, pipe.join("near", [earlier, later]))
    return mean_of_kept(pipe, samples, kept, divisor)


def _spike_rule(pipe: Pipeline, sigma: Sigma, near: Timed) -> tuple[Timed, Timed]:
    """Which samples to average, and how many they are. `near` leaves out the centre."""
    reach, few = sigma.taps // 2, len(near) <= FEW_BITS
    # Every cycle spent here delays the whole window, so a few bits are looked up as they are.
    index, count = (near, int.bit_count) if few else (count_ones(pipe, "others", near), int)
    neighbours = Const(sum(1 << (reach + offset) for offset in SPIKE_NEIGHBOURS), sigma.taps)

    def keep(word: Value, bits: Value) -> Value:
        spike = pipe.named("spike", truth_table(lambda each: count(each) < sigma.m, word))
        return Mux(spike, neighbours, Cat(bits[:reach], 1, bits[reach:]))

    def how_many(word: int) -> int:
        return len(SPIKE_NEIGHBOURS) if count(word) < sigma.m else count(word) + 1

    return (
        (pipe.wire if few else pipe.register)("kept", keep, index, near),
        pipe.register(
            "divisor", partial(truth_table, how_many), index, shape=range(sigma.taps + 1)
        ),
    )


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
