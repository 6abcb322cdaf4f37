"""Whether a core's output is as close to the float reference as it should be."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from itertools import repeat
from typing import Any

import numpy as np

from .filters.base import Filter, is_foreign
from .filters.bounds import Bound, counted_levels, eight_bit_level, usual_bound
from .filters.datapath_stage import ROUNDING, DatapathStage
from .filters.parameters import Choice, Whole
from .frames import Array, round_half_up
from .metrics import Difference, percent
from .support.errors import InputError

PASS, FAIL, NOT_HELD, NOT_CHECKED = "pass", "fail", "not held to a bound", "not checked"
#: Near ties are rare and come in clusters, so a smaller input is allowed as many as this one.
_FEWEST_PIXELS = 20_000
_REFERENCES = ("reference_strip", "reference_frame", "reference_frames")


@dataclass(frozen=True)
class Verdict:
    """One of the things that a co-simulation decides.

    Attributes:
        status: "pass", "fail", "not checked" or, for accuracy, "not held to a bound".
        detail: What it was held to and what was found, in words.
    """

    status: str
    detail: str

    @property
    def failed(self) -> bool:
        """Whether it makes the whole run fail."""
        return self.status == FAIL

    @property
    def label(self) -> str:
        """The `status`, as it is printed."""
        return self.status.upper() if self.status in (PASS, FAIL) else self.status

    def __str__(self) -> str:
        return f"{self.label}: {self.detail}"


@dataclass(frozen=True)
class Limits:
    """A user's own limits on the whole output, which replace the stated bounds."""

    max_error: int | None = None
    max_mismatch: float | None = None
    min_psnr: float | None = None

    def __post_init__(self) -> None:
        if self.max_error is not None and not self.max_error >= 0:
            raise InputError(f"--max-error is a number of levels from 0 up, not {self.max_error}")
        if self.max_mismatch is not None and not 0 <= self.max_mismatch <= 1:
            raise InputError(
                f"--max-mismatch is a share from 0 to 1, such as 0.001 or 0.1%, "
                f"not {self.max_mismatch:g}"
            )
        if self.min_psnr is not None and not math.isfinite(self.min_psnr):
            raise InputError(f"--min-psnr is a number of decibels, not {self.min_psnr}")

    @property
    def given(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value is not None}

    def verdict(self, found: Difference) -> Verdict:
        checks = []
        if (most := self.max_error) is not None:
            text = f"largest error {found.max_abs_error:,}, of {most:,} allowed"
            checks.append((found.max_abs_error <= most, text))
        if (share := self.max_mismatch) is not None:
            text = f"{percent(found.mismatch_rate)} mismatches, of {percent(share)} allowed"
            checks.append((found.mismatch_rate <= share, text))
        if (least := self.min_psnr) is not None:
            psnr = math.inf if found.psnr_db is None else found.psnr_db
            checks.append((psnr >= least, f"PSNR {psnr:.2f} dB, of {least:g} needed"))
        return _together([Verdict(PASS if is_met else FAIL, text) for is_met, text in checks])


@dataclass
class Outliers:
    """The pixels of a filter's output that are further off than its bound's `levels`."""

    bound: Bound
    pixels: int = 0
    largest_error: int = 0
    #: Those that count towards the bound's `share`.
    count: int = 0
    #: Those that should be at a near tie, and are not.
    strays: int = 0

    @property
    def share(self) -> float:
        return self.count / self.pixels

    @property
    def are_too_many(self) -> bool:
        pixels = max(self.pixels, _FEWEST_PIXELS) if self.bound.near_ties else self.pixels
        return self.count > self.bound.share * pixels

    @property
    def go_too_far(self) -> bool:
        most = math.inf if self.bound.most is None else self.bound.most
        return self.strays > 0 or self.largest_error > most

    def __str__(self) -> str:
        found = f"largest error {self.largest_error:,}"
        if self.strays:
            found += f", with {self.strays:,} off where there is no near tie"
        elif self.bound.near_ties and self.largest_error > self.bound.levels:
            found += f", with jumps on {percent(self.share)}, each at a near tie"
        elif self.count:
            found += f", with {percent(self.share)} off by over {counted_levels(self.bound.levels)}"
        return f"held to be {self.bound}; {found}"


def accuracy_of(
    filter: Filter,
    frames: Sequence[Array],
    outputs: Sequence[Array] | None = None,
    references: Sequence[Array] | None = None,
    *,
    any_share_of_ties: bool = False,
) -> Verdict:
    """Hold each link of a filter to its bound, on the input that the links before really give it.

    Args:
        filter: With its speckle resolved.
        frames: Its input, in stream order.
        outputs: What the core made of them. The bit-true model's, unless given.
        references: The rounded reference's, if they are already known.
        any_share_of_ties: For made-up frames, which may be a near tie throughout.
    """
    verdicts, links = [], filter.links
    for number, link in enumerate(links, 1):
        made = outputs if outputs and number == len(links) else list(link.fixed_frames(frames))
        if isinstance(bound := _bound_in_force(link), Verdict):
            verdict = bound
        else:
            found = outliers_of(link, bound, frames, made, references if len(links) == 1 else None)
            is_excused = any_share_of_ties and bound.near_ties is not None
            fails = found.go_too_far or (found.are_too_many and not is_excused)
            verdict = Verdict(FAIL if fails else PASS, str(found))
        prefix = f"{link.name}: " if len(links) > 1 else ""
        verdicts.append(Verdict(verdict.status, prefix + verdict.detail))
        frames = made
    return _together(verdicts)


def stated_bounds(filter: Filter) -> list[str]:
    """What each link promises, in words."""
    bounds = ((link.name, _bound_in_force(link)) for link in filter.links)
    return [f"{name} is {bound}" for name, bound in bounds]


def _bound_in_force(link: Filter) -> Bound | Verdict:
    if shortened := shortened_word_lengths(link):
        return Verdict(NOT_HELD, f"{', '.join(shortened)} is below the default")
    return bound_of(link) or Verdict(NOT_HELD, "the filter makes no promise")


def bound_of(link: Filter) -> Bound | None:
    """A subclass with equations of its own does not inherit a promise about its parent's."""
    for kind in type(link).__mro__:
        if "float_bound" in vars(kind):
            break
        if any(name in vars(kind) for name in _REFERENCES) and is_foreign(kind):
            return usual_bound(link.output_format.bits)
    return link.float_bound()


def shortened_word_lengths(link: Filter) -> list[str]:
    """Those that make it less accurate than the defaults do, as `key=value`."""
    shortened = []
    for each in link.parameters():
        if each.word_length:
            assert isinstance(each.domain, Whole | Choice)
            rank, value = each.domain.values.index, getattr(link, each.name)
            most_useful = max(map(rank, link.useful_values(each.name)))
            if rank(value) < min(rank(each.default), most_useful):
                shortened.append(f"{each.name}={each.domain.write(value)}")
        elif each.name == ROUNDING and isinstance(link, DatapathStage) and link.rounding:
            shortened.append(f"{ROUNDING}={each.domain.write(link.rounding)}")
    return shortened


def outliers_of(
    link: Filter,
    bound: Bound,
    frames: Sequence[Array],
    outputs: Sequence[Array],
    references: Sequence[Array] | None = None,
) -> Outliers:
    found, counts_beyond = Outliers(bound), bound.levels
    if bound.near_ties:
        pictures = outputs if link.front_end else frames
        own_range = max(int(each.max()) for each in pictures).bit_length()
        counts_beyond = max(bound.levels, eight_bit_level(own_range))
    for errors in _errors(link, frames, outputs, references):
        found.pixels += errors.size
        found.largest_error = max(found.largest_error, int(errors.max()))
        found.count += int(np.count_nonzero(errors > counts_beyond))
    if bound.near_ties and found.largest_error > bound.levels:
        if link.stages == (link,):
            found.strays = _strays(link, frames, outputs, references)
        else:
            # An earlier stage's jump moves every later decision, so each is taken by itself.
            *earlier, last = link.stages
            for stage in earlier:
                made = list(stage.fixed_frames(frames))
                found.strays += _strays(stage, frames, made)
                frames = made
            found.strays += _strays(last, frames, outputs)
    return found


def _strays(
    stage: Filter,
    frames: Sequence[Array],
    outputs: Sequence[Array],
    references: Sequence[Array] | None = None,
) -> int:
    if (bound := bound_of(stage)) is None:
        return 0
    ties = bound.near_ties(frames) if bound.near_ties else repeat(np.array(False))
    pairs = zip(_errors(stage, frames, outputs, references), ties, strict=False)
    return sum(int(np.count_nonzero((errors > bound.levels) & ~near)) for errors, near in pairs)


def _errors(
    filter: Filter,
    frames: Sequence[Array],
    outputs: Sequence[Array],
    references: Sequence[Array] | None,
) -> Iterator[Array]:
    levels = filter.output_format.levels
    wanted = references or (
        round_half_up(each).clip(levels[0], levels[-1]) for each in filter.reference_frames(frames)
    )
    for output, reference in zip(outputs, wanted, strict=True):
        yield np.abs(output.astype(np.int64) - reference.astype(np.int64))


def _together(verdicts: Sequence[Verdict]) -> Verdict:
    statuses = {each.status for each in verdicts}
    status = next(each for each in (FAIL, NOT_HELD, PASS) if each in statuses)
    return Verdict(status, ". ".join(each.detail for each in verdicts))
