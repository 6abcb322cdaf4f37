"""Gives each average of a core its store."""

from dataclasses import dataclass, replace
from typing import Any

from amaranth import Cat, Module, Value
from amaranth.lib import wiring

from ....golden.filters.average import FrameAverage
from ...design.timing import COMMIT_CYCLES, Timing
from ...stream.raster import RasterStream, connect_raster
from ..output_fifo import HEADROOM
from ..stages import Stages
from .delay_line import DelayLineStore
from .external import ExternalStore, FrameByFrameStore
from .on_chip import OnChipStore
from .overlap import FrameJudge, RestartCountdown
from .restarter import Restarter


@dataclass(frozen=True)
class Entrance:
    """What the stores watch of the shell.

    Attributes:
        framed: The framer's output.
        entering: The same, with all of its padding.
        frame: The `frame_control` between the register file and the framer.
        fault: The frame in progress, or else the last one, is unfit to build on.
        drained: No pixel is in the core.
        slowed: The pacer lets beats in one at a time.
    """

    framed: Any
    entering: Any
    frame: Any
    fault: Value
    drained: Value
    slowed: Value

    @property
    def size(self) -> Value:
        """All that describes the size of the frame in progress."""
        return Cat(self.frame.width, self.frame.height, getattr(self.frame, "last_lane", Cat()))


class FrameStores:
    """The stores of a core that holds one frame at a time.

    Args:
        stages: Their stores must have been settled.
        stream: The stream into the first stage.
        lead: The cycles from that stream to the first stage.

    Attributes:
        pause, shortest_line: What the stores add to the core's `Timing`.
    """

    def __init__(self, stages: Stages, stream: RasterStream, lead: int) -> None:
        self._stages, self._stream, self._lead = stages, stream, lead
        self._stores: dict[str, Any] = {}
        self.pause, self.shortest_line = 0, 1
        for name, component in stages.components.items():
            if isinstance(average := component.stage, FrameAverage):
                self._stores[name] = self._store_for(name, average)

    def __bool__(self) -> bool:
        return bool(self._stores)

    def _store_for(self, name: str, average: FrameAverage) -> OnChipStore | ExternalStore:
        target, bits = self._stages.picture_target, average.stored_bits
        self.pause = max(self.pause, COMMIT_CYCLES if average.capacity else ExternalStore.PAUSE)
        if average.capacity:
            return OnChipStore(target, bits, average.capacity)
        return FrameByFrameStore(target, bits, self._stream, self._stages.latency_through(name))

    def connect(self, m: Module, entrance: Entrance, outside: Any) -> Value:
        """Add them to `m`, with the core's port `outside`. Returns whether more beats may enter."""
        m.submodules.restarter = restarter = Restarter(len(entrance.size))
        m.d.comb += [
            restarter.beat.eq(entrance.framed.valid),
            restarter.size.eq(entrance.size),
            restarter.fault.eq(entrance.fault),
            restarter.between_frames.eq(entrance.frame.between_frames),
            restarter.drained.eq(entrance.drained),
        ]
        room = restarter.room
        for name, store in self._stores.items():
            m.d.comb += store.restart.eq(restarter.restart)
            if isinstance(store, OnChipStore):
                m.d.comb += store.rewind_read.eq(restarter.frame_over)
                m.d.comb += store.rewind_write.eq(restarter.frame_over)
            else:
                m.d.comb += store.frame_over.eq(restarter.frame_over)
            room = self._add(m, name, entrance, outside, room)
        return room

    def _add(self, m: Module, name: str, entrance: Entrance, outside: Any, room: Value) -> Value:
        m.submodules[f"{name}_store"] = store = self._stores[name]
        component: Any = self._stages.components[name]
        wiring.connect(m, component.store, store.stage)
        if isinstance(store, OnChipStore):
            return room
        connect_raster(m, entrance.entering, store.entering)
        wiring.connect(m, store.outside, wiring.flipped(outside))
        return room & store.room


class OverlappingFrameStores(FrameStores):
    """The stores of a gapless core, where a frame is read back while it is still being stored."""

    def _store_for(self, name: str, average: FrameAverage) -> OnChipStore | ExternalStore:
        stages, bits = self._stages, average.stored_bits
        target, cycles = stages.picture_target, stages.components[name].latency.cycles
        store: OnChipStore | ExternalStore
        if average.capacity:
            # A word must have been written before the next frame reads it.
            store, beats = OnChipStore(target, bits, average.capacity), cycles + 2
        else:
            # Each beat pushes another out of the line memories, so no lines are held back.
            upstream = replace(stages.latency_through(name), lines=0) + Timing(0, self._lead)
            on_their_way = self._lead + stages.beats_before(name)
            store = DelayLineStore(target, bits, self._stream, upstream, on_their_way, cycles)
            self.pause, beats = store.PAUSE, store.shortest_line
        line = Timing(0, 0, beats).decimated(stages.latency.decimation).shortest_line
        self.shortest_line = max(self.shortest_line, line)
        return store

    def connect(self, m: Module, entrance: Entrance, outside: Any) -> Value:
        m.submodules.restarter = judge = FrameJudge(len(entrance.size))
        m.d.comb += [
            judge.beat.eq(entrance.framed.valid),
            judge.frame_end.eq(entrance.framed.marks.frame_end),
            judge.size.eq(entrance.size),
            judge.fault.eq(entrance.fault),
        ]
        room = Value.cast(1)
        for name, store in self._stores.items():
            stage = store.stage
            m.submodules[f"{name}_restart"] = countdown = RestartCountdown(self._most_frames(name))
            m.d.comb += [
                countdown.opens.eq(judge.opens),
                countdown.is_spoilt.eq(judge.is_spoilt),
                countdown.fetch.eq(stage.fetch),
                countdown.frame_end.eq(stage.frame_end),
                countdown.is_empty.eq(entrance.frame.between_frames & entrance.drained),
                store.restart.eq(countdown.restart),
            ]
            if isinstance(store, OnChipStore):
                m.d.comb += [
                    store.rewind_read.eq(stage.frame_end),
                    store.rewind_write.eq(stage.averages.valid & stage.averages.marks.frame_end),
                ]
            else:
                m.d.comb += [
                    store.resized.eq(judge.resized),
                    store.drained.eq(entrance.drained),
                    store.slowed.eq(entrance.slowed),
                ]
            room = self._add(m, name, entrance, outside, room)
        return room

    def _most_frames(self, name: str) -> int:
        """Broken frames can be a beat long, and fill the line memories before the stage."""
        upstream = self._stages.latency_through(name)
        held = upstream.lines * self._stages.picture_target.max_beats
        return held + self._lead + upstream.cycles + HEADROOM
