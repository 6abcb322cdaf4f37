"""All the points measured so far, and the means to measure more."""

import json
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor
from dataclasses import replace
from typing import Any

from ...boards.synthesis import flow_digest
from ...golden.catalogue.plugins import is_built_in, source_digest
from ...golden.support.progress import log
from ...rtl import Design
from ...rtl.export.generate import generator_digest
from ...rtl.files.cache import digest
from ..jobs import completed
from . import measures
from .journal import Journal
from .measures import Case, Hardware
from .points import Error, Point, spaced
from .prices import Prices
from .space import Choice, Space

#: How many of the journal's points are measured again, besides those that a run reports.
_SPOT_CHECKS = 6


class StaleJournal(Exception):
    """A point no longer gives what the journal says. The argument is its FILTER."""


class Survey:
    """Each point is `design`, with a filter from `space` in place of its own."""

    def __init__(
        self,
        space: Space,
        cases: list[Case],
        design: Design,
        board: str | None,
        executor: Executor,
        journal: Journal,
    ) -> None:
        self._prices = Prices.on(board)
        self.space, self.cases, self.design = space, cases, design
        self._executor, self._journal = executor, journal
        self.points: dict[Choice, Point] = {}
        self.resumed = 0
        #: The journal's word for points that this run has not measured itself.
        self._unchecked: dict[Choice, Any] = {}
        self._inputs = digest(
            part
            for case in cases
            for part in (
                repr((case.name, case.bits, case.frames.shape)),
                case.frames.tobytes(),
                case.reference.tobytes(),
                b"" if case.truth is None else case.truth.tobytes(),
            )
        )

    def evaluate(self, choices: Iterable[Choice], label: str) -> None:
        """Error and estimated area."""
        jobs = {choice: self._designs(choice) for choice in choices if choice not in self.points}
        done = dict(self._run(measures.evaluate, jobs, (self.cases,), self._inputs, label))
        # In the order asked for, so that the search does not depend on which job ends first.
        for choice in jobs:
            if isinstance(result := done[choice], Exception):
                raise result
            errors = {name: Error(**error) for name, error in result["errors"].items()}
            size = result["estimate"]
            area = self._prices.area(**size)
            self.points[choice] = Point(
                filter=self._text(choice),
                settings=self.space.named(choice),
                by_input=errors,
                estimated_luts=size["luts"],
                ram_bits=size["ram_bits"],
                brams=size["brams"],
                dsps=size["dsps"],
                estimated_area=area,
                area=area,
            )

    def spot_check(self) -> None:
        """`confirm` a few points, spread over all that came from the journal."""
        self.confirm(spaced(list(self._unchecked), _SPOT_CHECKS))

    def confirm(self, choices: Iterable[Choice]) -> None:
        """Measure again those that came from the journal. Raises `StaleJournal` if one differs."""
        known = {each: self._unchecked.pop(each) for each in choices if each in self._unchecked}
        jobs = {choice: (self._designs(choice), self.cases) for choice in known}
        done = dict(completed(self._executor, measures.evaluate, jobs, "checking the journal"))
        for choice, recorded in known.items():
            if json.dumps(done[choice]()) != json.dumps(recorded):
                raise StaleJournal(self._text(choice))

    def design_at(self, choice: Choice, speckle: dict[str, float] | None = None) -> Design:
        return replace(self.design, filter=self.space.filter_at(choice, speckle))

    def _designs(self, choice: Choice) -> list[Design]:
        return [self.design_at(choice, case.speckle) for case in self.cases]

    def build(
        self, job: Callable[..., Any], choices: Iterable[Choice], hardware: Hardware, label: str
    ) -> None:
        """Add a tool's figures. A failure marks its own point, and is tried again next run."""
        jobs = {choice: self.design_at(choice, self.cases[0].speckle) for choice in choices}
        context = f"{hardware} {flow_digest(hardware.board, native=hardware.native)}"
        for choice, result in self._run(job, jobs, (hardware,), context, label):
            point = self.points[choice]
            if isinstance(result, Exception):
                result = {"failure": f"failed: {str(result).partition(chr(10))[0]}"}
            vars(point).update(result)
            point.area = point.priced(self._prices)
            if point.failure:
                log.warning("%s: %s", point.filter, point.failure)

    def _run(
        self,
        job: Callable[..., Any],
        subjects: dict[Choice, Any],
        shared: tuple[Any, ...],
        context: str,
        label: str,
    ) -> Iterator[tuple[Choice, Any]]:
        waiting = {}
        code = generator_digest() + source_digest(self.space.base)
        # A plug-in's RTL can change while its errors do not. The tools' own cache goes by that
        # RTL, and so makes the journal needless for them.
        is_evaluation = job is measures.evaluate
        may_resume = is_evaluation or is_built_in(self.space.base)
        for choice, subject in subjects.items():
            key = digest([job.__name__, repr(subject), context, code])
            if may_resume and (known := self._journal.get(key)) is not None:
                self.resumed += 1
                if is_evaluation:
                    self._unchecked[choice] = known
                yield choice, known
            else:
                waiting[choice, key] = (subject, *shared)
        if waiting:
            log.info("%s: %d point%s", label, len(waiting), "s" * (len(waiting) != 1))
        for (choice, key), result in completed(self._executor, job, waiting, label):
            try:
                value = result()
            except BrokenExecutor:
                raise
            except Exception as error:
                yield choice, error
            else:
                self._journal.put(key, value)
                yield choice, value

    def _text(self, choice: Choice) -> str:
        """With one input its speckle is written in; several have no one value."""
        speckle = self.cases[0].speckle if len(self.cases) == 1 else None
        filter = self.space.filter_at(choice, speckle)
        varied = [(axis.link or 0, axis.key) for axis in self.space.axes]
        varied += [(0, "bits")] * (filter.bits != 8)
        return "+".join(
            link.spelled(also={key for at, key in varied if at == index})
            for index, link in enumerate(filter.links)
        )
