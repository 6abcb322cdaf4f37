"""The runs that it takes to judge a design whose habits are not known."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...golden.support.progress import log
from ..checks.trials import blame_on_unknowns
from ..engines.run import LONGEST_LATENCY, ONES, RANDOM, ZEROS
from .capture import Capture, Incident, captured
from .connections import connections
from .hookup import VERILATOR
from .judging import Judgement, Standard
from .stimulus import Convention, Stimulus
from .top import Top

#: The frames that an extra trial takes.
_TRIAL_FRAMES = 2
_DICE = 1 << 16


class Trials:
    """Plays one design as often as it takes.

    Attributes:
        unprompted: For each convention, the words that came out with no further input, if too few.
    """

    def __init__(self, top: Top, standard: Standard, stimulus: Stimulus, scratch: Path) -> None:
        self._top, self._standard, self._stimulus, self._scratch = top, standard, stimulus, scratch
        self._connections = connections(top, stimulus.wiring)
        self.unprompted: dict[Convention, int] = {}
        #: How the run that is reported was played, to play it again.
        self._how: dict[str, Any] = {}

    def judgement(self, conventions: list[Convention]) -> Judgement:
        """Under the first convention that passes, or else under the one that does best."""
        tried = []
        for convention in conventions:
            tried.append(self._whole(self._standard, self._stimulus.but(convention=convention)))
            if not tried[-1].fault:
                return self._worst_of_trials(tried[-1])
            if len(tried) < len(conventions):
                log.info("trying another polarity of the syncs, or meaning of the marks")
        best = max(tried, key=lambda each: np.count_nonzero(each.is_judged & ~each.wrong))
        return self._with_unknowns_blamed(best, RANDOM)

    def passes_with(self, failed: Judgement, **changes: Any) -> bool | None:
        """As `Evidence` has it."""
        standard, stimulus = self._standard, failed.stimulus
        if "flips_reset" in changes:
            changes = {"convention": replace(stimulus.convention, **changes)}
        if "frames" in changes:
            frames, skips = standard.frames[changes.pop("frames")], changes.pop("skips", 0)
            standard = replace(standard, frames=frames, skips=skips)
        changed = stimulus.but(frames=standard.frames, **changes)
        return not self._whole(standard, changed, is_replay=True, **self._how).fault

    def write_waves(self, judgement: Judgement, path: Path) -> None:
        self._captured(judgement.standard, judgement.stimulus, waves=path, **self._how)

    def _whole(
        self, standard: Standard, stimulus: Stimulus, *, is_replay: bool = False, **how: Any
    ) -> Judgement:
        """With further input, if the last lines come out only then."""
        first = Judgement(standard, stimulus, self._captured(standard, stimulus, **how))
        capture, frames = first.capture, standard.frames
        if first.is_finished or capture.incident or len(capture.taken) < frames.size:
            return first
        further = frames[-1:].repeat(-(-LONGEST_LATENCY.lines // frames.shape[1]), 0)
        longer = stimulus.but(frames=np.concatenate([frames, further]))
        second = Judgement(standard, longer, self._captured(standard, longer, **how))
        if second.received <= first.received:
            return first
        if not is_replay:
            self.unprompted[stimulus.convention] = first.received
        return second

    def _captured(
        self,
        standard: Standard,
        stimulus: Stimulus,
        *,
        unknowns: str = RANDOM,
        waits: bool = False,
        waves: Path | None = None,
    ) -> Capture:
        line = stimulus.frames.shape[2] + stimulus.gaps[0]
        slowed = 1 / (1 - stimulus.stall)
        patience = max(LONGEST_LATENCY.latency(line), 2 * stimulus.frames[0].size)
        is_prompted = len(stimulus.frames) > len(standard.frames)
        # Room for every pixel of a picture that was thought to be cropped.
        most = standard.count if is_prompted else 2 * stimulus.frames.size + standard.most
        head = [round(stimulus.stall * _DICE), 1 + stimulus.seed % _DICE, int(waits)]
        head += [standard.count, most, round(patience * slowed), round((4 * line + 200) * slowed)]
        stimulus.write(self._scratch / "stimulus", head)
        command = self._top.command(
            self._connections, self._scratch, stimulus.seed, unknowns, waves
        )
        bits = len(self._connections["data"])
        return captured(command, self._scratch, bits, must_hold=stimulus.wiring.is_axi)

    def _briefly(self, judgement: Judgement, **how: Any) -> Judgement:
        standard = replace(self._standard, frames=self._standard.frames[:_TRIAL_FRAMES])
        return self._whole(
            standard, judgement.stimulus.but(frames=standard.frames), is_replay=True, **how
        )

    def _worst_of_trials(self, passed: Judgement) -> Judgement:
        """Verilator's random stand-in for an X can be harmless by luck."""
        stimulus = passed.stimulus.but(frames=self._standard.frames)
        for unknowns in (ONES, ZEROS) if self._top.simulator == VERILATOR else ():
            if self._briefly(passed, unknowns=unknowns).fault:
                self._how = {"unknowns": unknowns}
                failed = self._whole(self._standard, stimulus, **self._how)
                return self._with_unknowns_blamed(failed, unknowns)
        if stimulus.stall and stimulus.wiring.is_axi:
            waited = self._briefly(passed, waits=True)
            if waited.fault and waited.fault.kind == "timeout":
                self._how = {"waits": True}
                rule = "tvalid while tready is low: AXI4-Stream forbids tvalid to wait for tready"
                actual = f"a sink that waits for tvalid got {waited.fault.actual}"
                incident = Incident("handshake", waited.fault.cycle, rule, actual)
                return Judgement(
                    self._standard, passed.stimulus, replace(passed.capture, incident=incident)
                )
        return passed

    def _with_unknowns_blamed(self, failed: Judgement, unknowns: str) -> Judgement:
        other = ONES if unknowns == ZEROS else ZEROS
        fault, is_two_state = failed.fault, self._top.simulator == VERILATOR
        is_early = fault is not None and fault.frame < _TRIAL_FRAMES
        if fault and is_two_state and is_early and not self._briefly(failed, unknowns=other).fault:
            actual = f"{fault.actual} ({blame_on_unknowns(unknowns, other)})"
            failed.fault = replace(fault, actual=actual)
        return failed
