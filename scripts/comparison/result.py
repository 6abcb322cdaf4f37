"""What a comparison found."""

from dataclasses import asdict, dataclass
from typing import Any

from ...golden import Filter
from ...golden.frames import Array
from ...golden.grain import Speckle
from ...golden.quality.judges import Scores

FORMAT = 1
#: For each score: its heading, its format, and 1 if more is better or -1 if less is.
COLUMNS = {
    "psnr_db": ("PSNR, dB", ".2f", 1),
    "rms_error": ("RMS error", ".2f", -1),
    "ssim": ("SSIM", ".3f", 1),
    "fom": ("Pratt's FoM", ".3f", 1),
    "edge_mse": ("edge MSE", ",.1f", -1),
    "cnr": ("CNR", ".2f", 1),
    "speckle_snr": ("speckle SNR", ".2f", 1),
    "line_contrast": ("line contrast", ".0%", 1),
    "point_contrast": ("point contrast", ".0%", 1),
    "staircase": ("staircase", ".2f", -1),
    "edge_width": ("edge width", ".1f", -1),
    "residual_structure": ("residual structure", ".3f", -1),
    "noise_reduction_db": ("noise reduction, dB", ".1f", 1),
    "lag_error": ("lag error", ".1f", -1),
}


@dataclass(frozen=True)
class Cost:
    """`luts_from` is "nextpnr", "yosys" for a core that does not fit, or "estimate"."""

    luts: int | None = None
    luts_from: str | None = None
    ffs: int | None = None
    brams: int | None = None
    dsps: int | None = None
    fmax_mhz: float | None = None
    #: Why it has no clock, although a board was named.
    problem: str | None = None


@dataclass(frozen=True)
class Row:
    """`filter` has its speckle resolved, and is None for the input. `picture` is the last frame."""

    name: str
    filter: Filter | None
    scores: Scores
    picture: Array
    #: For a frame, in software.
    seconds: float | None = None
    cost: Cost = Cost()

    @property
    def has_core(self) -> bool:
        return bool(self.filter and self.filter.has_core)

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "filter": self.filter and str(self.filter),
            "has_core": self.has_core,
            **asdict(self.scores),
            **asdict(self.cost),
            "seconds": self.seconds,
        }


@dataclass(frozen=True)
class Comparison:
    """What `compare` found. `rows` has the unfiltered input first. Scores are means over frames."""

    source: str
    bits: int
    frames: int
    board: str | None
    truth: Array | None
    rows: list[Row]
    #: Whether the filters' settings were tuned, on other frames.
    tuned: bool = False
    #: The deviation and grain of the input's speckle, if it has any to measure.
    grain: Speckle | None = None

    def to_json(self) -> dict[str, Any]:
        """The content of `compare.json`."""
        return {
            "format": FORMAT,
            "input": self.source,
            "bits": self.bits,
            "frames": self.frames,
            "has_truth": self.truth is not None,
            "tuned": self.tuned,
            "grain": self.grain and self.grain._asdict(),
            "board": self.board,
            "rows": [row.to_json() for row in self.rows],
        }

    @property
    def measured(self) -> list[str]:
        """The scores that any row has."""
        return [k for k in COLUMNS if any(getattr(row.scores, k) is not None for row in self.rows)]

    def table(self) -> list[list[str]]:
        """Text cells, with the headings first."""
        costs = {"luts": "LUTs" if self.board else "LUTs, estimated"}
        costs |= {"brams": "RAMs", "dsps": "DSPs", "fmax_mhz": "MHz"} if self.board else {}
        lines = [["filter", *(COLUMNS[key][0] for key in self.measured), *costs.values()]]
        for row in self.rows:
            scores = (_cell(getattr(row.scores, key), COLUMNS[key][1]) for key in self.measured)
            luts, *others = (_cell(getattr(row.cost, key), ",.0f") for key in costs)
            luts = "no core" if row.filter and not row.has_core else luts
            lines.append([row.name, *scores, luts, *others])
        return lines

    @property
    def remarks(self) -> list[str]:
        """Sentences on how to read the table."""
        found = [f"{row.name}: {row.cost.problem}" for row in self.rows if row.cost.problem]
        if self.grain:
            found.append(f"The input's speckle has {self.grain.in_words()}.")
        if self.truth is None:
            found.append(
                "With no truth, speckle SNR rewards any smoothing, and residual structure the "
                "least: read them together, and look at the pictures too."
                + " CNR needs --target and --background."
                * ("cnr" not in self.measured)
            )
        return found


def _cell(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)
