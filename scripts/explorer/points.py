"""What is known of one choice of word lengths, and whether that is good enough."""

import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from typing import Any

from ...golden import InputError
from ...golden.accuracy import Limits
from .prices import Prices


@dataclass(frozen=True)
class Error:
    """Against the rounded reference. `psnr_db` is None when they are equal.

    `loss_db` is how far the PSNR against the truth falls short of the reference's, if known.
    After a detector, `rms_error_db` and `max_error_db` give the error in decibels of echo strength.
    """

    mismatch_rate: float
    max_abs_error: int
    psnr_db: float | None
    ssim: float | None
    loss_db: float | None = None
    rms_error_db: float | None = None
    max_error_db: float | None = None

    @property
    def noise(self) -> float:
        """Mean squared error, as a share of the peak's square."""
        return 0.0 if self.psnr_db is None else 10 ** (-self.psnr_db / 10)


@dataclass
class Point:
    """`filter` is text that every command accepts. `error` is the worst over `by_input`.

    The three LUT figures come from the description, from Yosys and from nextpnr. `brams` and
    `dsps` are estimates until Yosys has counted them. Points are ranked by `area`.
    """

    filter: str
    settings: dict[str, Any]
    by_input: dict[str, Error]
    estimated_luts: int
    synthesised_luts: int | None = None
    placed_luts: int | None = None
    fmax_mhz: float | None = None
    dsps: int = 0
    #: Why a tool gave no figure.
    failure: str | None = None
    brams: int = 0
    ram_bits: int = 0
    #: LUTs, RAM and DSP blocks as one figure in LUTs: from the estimate, and from the best known.
    estimated_area: int = 0
    area: int = 0

    @property
    def error(self) -> Error:
        """The worst of each figure of error."""

        def known(key: str) -> list[Any]:
            figures = (getattr(error, key) for error in self.by_input.values())
            return [figure for figure in figures if figure is not None]

        return Error(
            max(known("mismatch_rate")),
            max(known("max_abs_error")),
            *(min(known(key), default=None) for key in ("psnr_db", "ssim")),
            *(max(known(key), default=None) for key in ("loss_db", "rms_error_db", "max_error_db")),
        )

    @property
    def luts(self) -> int:
        """The best figure there is."""
        return self.placed_luts or self.synthesised_luts or self.estimated_luts

    @property
    def luts_from(self) -> str:
        """Where `luts` comes from: "estimate", "yosys" or "nextpnr"."""
        return "nextpnr" if self.placed_luts else "yosys" if self.synthesised_luts else "estimate"

    def priced(self, prices: Prices) -> int:
        """Its area at these prices, from the best figures there are."""
        return prices.area(luts=self.luts, ram_bits=self.ram_bits, brams=self.brams, dsps=self.dsps)

    def to_json(self) -> dict[str, Any]:
        """Its entry in `explore.json`."""
        best = {"luts": self.luts, "luts_from": self.luts_from}
        return {"filter": self.filter, **asdict(self.error), **best, **asdict(self)}


@dataclass(frozen=True)
class Budget:
    """Limits for `explore`, each of which must hold on every input. With none, it is false.

    Attributes:
        max_mismatch: The share of the pixels that may differ from the rounded float reference.
        min_psnr: In decibels, against that reference.
        max_luts: LUTs.
        max_brams: RAM blocks: the board's, or without one, blocks of 18 kbit.
        max_dsps: DSP blocks.
        max_loss: The decibels of PSNR against the truth that may be lost to the float reference.
        max_error_db: After a detector, the RMS error against that reference, in decibels of echo.
    """

    max_mismatch: float | None = None
    min_psnr: float | None = None
    max_luts: int | None = None
    max_brams: int | None = None
    max_dsps: int | None = None
    max_loss: float | None = None
    max_error_db: float | None = None

    def __post_init__(self) -> None:
        # Making the limits checks them. The search also needs a PSNR whose noise is a float.
        if self.limits.min_psnr is not None and not 0 <= self.limits.min_psnr <= 1000:
            raise InputError("--min-psnr is in decibels, from 0 to 1000")
        for flag, most in (("--max-loss", self.max_loss), ("--max-error-db", self.max_error_db)):
            if most is not None and not 0 < most <= 100:
                raise InputError(f"{flag} is in decibels, above 0 and up to 100, such as 0.1")
        if self.max_luts is not None and self.max_luts < 1:
            raise InputError("--max-luts must be at least 1")
        for flag, limit in (("--max-brams", self.max_brams), ("--max-dsps", self.max_dsps)):
            if limit is not None and limit < 0:
                raise InputError(f"{flag} must be 0 or more")

    def __str__(self) -> str:
        forms: tuple[str, ...] = (
            "mismatch at most {:.4%}",
            "PSNR at least {:g} dB",
            "at most {:,} LUTs",
        )
        forms += ("at most {} RAM blocks", "at most {} DSP blocks", "a loss of at most {:g} dB")
        forms += ("an RMS error of at most {:g} dB",)
        limits = zip(forms, asdict(self).values(), strict=True)
        return ", ".join(form.format(limit) for form, limit in limits if limit is not None)

    def __bool__(self) -> bool:
        return self != Budget()

    @property
    def limits(self) -> Limits:
        """The part of it that a co-simulation can check as it stands."""
        return Limits(max_mismatch=self.max_mismatch, min_psnr=self.min_psnr)

    @property
    def max_noise(self) -> float | None:
        """`min_psnr` as a mean squared error over the peak's square."""
        return None if self.min_psnr is None else 10 ** (-self.min_psnr / 10)

    @property
    def limits_size(self) -> bool:
        """Whether it limits LUTs or blocks."""
        return self.max_luts is not None or self.limits_blocks

    @property
    def limits_blocks(self) -> bool:
        """Whether it limits RAM or DSP blocks."""
        return self.max_brams is not None or self.max_dsps is not None

    def allows_blocks(self, brams: float, dsps: float) -> bool:
        """Whether so many blocks are within the limits."""
        limits = ((brams, self.max_brams), (dsps, self.max_dsps))
        return all(limit is None or used <= limit for used, limit in limits)

    def accurate(self, point: Point) -> bool:
        """Whether its error alone is within the limits."""
        return replace(self, max_luts=None, max_brams=None, max_dsps=None).meets(point)

    def eligible(self, point: Point) -> bool:
        """Whether it meets all but the limit on LUTs, of which an estimate is too rough."""
        return all(used <= limit for used, limit in self._uses(point, with_luts=False))

    def meets(self, point: Point) -> bool:
        """Whether a point is within every limit."""
        return all(used <= limit for used, limit in self._uses(point, with_luts=True))

    def excess(self, point: Point) -> tuple[float, int]:
        """Orders points by how far they overstep their worst limit."""
        uses = self._uses(point, with_luts=True)
        return max(used / max(limit, 1e-12) for used, limit in uses), point.area

    def _uses(self, point: Point, *, with_luts: bool) -> list[tuple[float, float]]:
        error = point.error
        pairs = [(error.mismatch_rate, self.max_mismatch), (error.noise, self.max_noise)]
        pairs += [(error.loss_db or 0, self.max_loss), (error.rms_error_db or 0, self.max_error_db)]
        pairs += [(point.brams, self.max_brams), (point.dsps, self.max_dsps)]
        pairs += [(point.luts, self.max_luts)] * with_luts
        return [(used, limit) for used, limit in pairs if limit is not None]


def pareto(entries: Iterable[tuple[float, float, Any]]) -> list[Any]:
    """Of (cost, loss, item), the items that nothing beats on both; cheapest first."""
    front, least = [], math.inf
    for _, loss, item in sorted(entries, key=lambda entry: entry[:2]):
        if loss < least:
            front.append(item)
            least = loss
    return front


def spaced(items: list[Any], most: int) -> list[Any]:
    """Evenly through a list, with both ends."""
    if len(items) <= most:
        return items
    return [items[round(n * (len(items) - 1) / (most - 1))] for n in range(most)]


def by_decades(items: list[Any], losses: list[float], count: int) -> list[Any]:
    """The items nearest to `count` losses in geometric steps from the greatest to the least."""
    logs = {index: math.log(loss) for index, loss in enumerate(losses) if loss > 0}
    high, low = max(logs.values(), default=0), min(logs.values(), default=0)
    targets = [high + (low - high) * n / (count - 1) for n in range(count)] if logs else []
    picks = (min(logs, key=lambda index: abs(logs[index] - target)) for target in targets)
    return [items[index] for index in dict.fromkeys(picks)]
