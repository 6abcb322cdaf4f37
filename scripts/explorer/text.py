"""An exploration as rows of text, the same in the terminal and on the page."""

from ...golden.metrics import percent
from ...rtl.design import changed_options
from ...rtl.export.features import rate_of
from ..flags import flags_for
from .criterion import Criterion
from .points import Error, Point, spaced
from .prices import Prices
from .result import Exploration

Table = list[list[str]]
_FRONT_ROWS = 16


def _span(ends: tuple[int, int]) -> str:
    return "{:,} to {:,}".format(*ends)


def _error_cells(error: Error) -> list[str]:
    return [
        percent(error.mismatch_rate),
        str(error.max_abs_error),
        "exact" if error.psnr_db is None else f"{error.psnr_db:.1f}",
        "" if error.ssim is None else f"{error.ssim:.5f}",
    ]


def _decibel_cells(error: Error) -> list[str]:
    return [f"{error.rms_error_db:.3f}", f"{error.max_error_db:.1f}"]


def point_table(result: Exploration) -> Table:
    """A small grid whole; otherwise the front, and every point that a tool has seen."""
    listed = (
        result.points
        if len(result.points) <= 2 * _FRONT_ROWS
        else spaced(result.front("estimated_area"), _FRONT_ROWS)
    )
    tools = bool(result.board)
    has_truth = result.budget.max_loss is not None
    in_decibels = result.criterion is Criterion.DECIBELS
    errors = ["RMS dB", "worst dB"] if in_decibels else ["mismatch", "max error", "PSNR dB", "SSIM"]
    rows = [
        ["", *result.shown.settings, *errors]
        + ["loss dB"] * has_truth
        + ["LUTs estimated"]
        + ["Yosys", "nextpnr", "MHz"] * tools
        + ["RAM bits", "RAM blocks", "DSP blocks", "area"]
    ]
    for point in result.points:
        marked = point is result.recommended or point is result.nearest
        if marked or point in listed or point.synthesised_luts or point.failure:
            figures = (point.synthesised_luts, point.placed_luts, point.fmax_mhz)
            rows.append(
                [
                    "*" if marked else "!" if point.failure else "",
                    *map(str, point.settings.values()),
                    *(_decibel_cells if in_decibels else _error_cells)(point.error),
                    *[f"{point.error.loss_db or 0:.3f}"] * has_truth,
                    f"{point.estimated_luts:,}",
                    *[f"{figure:,g}" if figure else "" for figure in figures] * tools,
                    *(f"{n:,}" for n in (point.ram_bits, point.brams, point.dsps, point.area)),
                ]
            )
    return rows


def signal_table(result: Exploration) -> Table:
    in_decibels = result.criterion is Criterion.DECIBELS

    def alone(error: Error) -> str:
        return _decibel_cells(error)[0] if in_decibels else percent(error.mismatch_rate)

    rows = [["signal", "word length", "worst case", "seen", "saturated"]]
    rows[0].append("dB alone" if in_decibels else "mismatch alone")
    for signal in result.signals:
        rows.append(
            [
                signal.name,
                ", ".join(f"{name}={result.shown.settings[name]}" for name in signal.word_lengths),
                _span(signal.worst_case),
                _span(signal.seen) + " !" * signal.is_past_worst_case,
                "cannot" if signal.saturated is None else percent(signal.saturated),
                alone(signal.error_alone) if signal.error_alone else "",
            ]
        )
    return rows


def verdict(result: Exploration) -> list[tuple[str, str | None]]:
    """Sentences, each with the FILTER that it is about."""

    def described(point: Point) -> str:
        rate, _, psnr, _ = _error_cells(point.error)
        clock = f", {point.fmax_mhz:g} MHz" if point.fmax_mhz else ""
        psnr = "" if point.error.psnr_db is None else f", PSNR {psnr} dB"
        psnr += "" if point.error.loss_db is None else f", loss {point.error.loss_db:.3f} dB"
        blocks = f"{point.brams} RAM and {point.dsps} DSP blocks"
        error = f"mismatch {rate}{psnr}"
        if result.criterion is Criterion.DECIBELS:
            error = "error {} dB RMS and {} dB at worst".format(*_decibel_cells(point.error))
        return f"{point.luts:,} LUTs, {blocks} ({point.luts_from}){clock}, {error}"

    said: list[tuple[str, str | None]] = [(f"Area is {Prices.on(result.board)}.", None)]
    if flags := flags_for(changed_options(rate_of(result))):
        said.append((f"Every core was built with {' '.join(flags)}.", None))
    if point := result.most_accurate:
        said.append((f"The most accurate within the budget has {described(point)}:", point.filter))
    if point := result.recommended:
        checked = "passed" if result.cosim_passed else "FAILED"
        text = f"Recommended for {result.budget}: {described(point)}. Co-simulation {checked}."
        said.append((text, point.filter))
    elif point := result.nearest:
        text = f"No point meets {result.budget}. The nearest has {described(point)}:"
        said.append((text, point.filter))
    else:
        first = "--max-error-db" if result.filter.front_end else "--max-loss"
        text = f"For a recommendation, give {first}, --max-mismatch, --min-psnr or a size."
        said.append((text, None))
    for signal in result.signals:
        if signal.is_past_worst_case:
            text = (
                f"FAILED: {signal.name} ran from {_span(signal.seen)}, past its stated worst case "
                f"of {_span(signal.worst_case)}. A word sized for that can overflow, so mend the "
                "model or the `largest` that it states."
            )
            said.append((text, None))
    return said
