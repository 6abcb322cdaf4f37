"""Builds the datapath of a window stage, with its taps along the line."""

from collections.abc import Mapping
from copy import copy
from typing import Any

from ...golden.datapath.graph import Graph, Level, Node
from ..blocks.pipeline import Pipeline, Timed
from ..window.window import Window
from .lowering import Lowering, SettingsPort
from .operations import Word

#: Shift registers on different cycles each need their own control, so near ones share a cycle.
NEAR_CYCLES = 3


class WindowLowering(Lowering):
    """Builds `graph` for one lane.

    Args:
        ready_at: For a function of a column, the cycle on which its taps are first needed. For a
            function of a pixel, the cycle on which to take its first operand.
    """

    def __init__(
        self,
        pipe: Pipeline,
        graph: Graph,
        window: Window,
        settings: SettingsPort,
        ready_at: Mapping[Node, int],
    ) -> None:
        self._window, self._ready_at = window, ready_at
        self._taps: dict[Node, list[Timed]] = {}
        super().__init__(pipe, graph, settings)

    @property
    def result(self) -> Timed:
        result = self.words[self._graph.result]
        assert isinstance(result, Timed)
        return result

    def _built(self, node: Node, name: str, y: int | None) -> Word:
        match node.operation:
            case "sample":
                assert y is not None
                return self._window.column[y + self._reach]
            case "tap":
                return self._taps_on(node.operands[0])[self._graph.size.width // 2 + node.detail]
        return super()._built(node, name, y)

    def _operands(self, node: Node, y: int | None) -> list[Any]:
        first, *rest = (
            self._window_of(each) if node.takes_window(each) else self._word(each, y)
            for each in node.operands
        )
        if node.level == Level.PIXEL and node in self._ready_at and isinstance(first, Timed):
            first = self._pipe.delayed(first, max(self._ready_at[node] - first.cycle, 0))
        return [first, *rest]

    def _taps_on(self, column: Node) -> list[Timed]:
        if column not in self._taps:
            value, ready_at = self.words[column], self._ready_at.get(column, 0)
            assert isinstance(value, Timed)
            self._taps[column] = self._taps_of_a_block(value, ready_at) or self._window.taps(
                column.name, value, ready_at=ready_at
            )
        return self._taps[column]

    def _taps_of_a_block(self, value: Timed, ready_at: int) -> list[Timed]:
        """Those that a block has taken on this value, unless they would have long to wait."""
        taps = self._window.taken.get(value, [])
        is_whole = len(taps) == self._graph.size.width
        return taps if is_whole and 0 <= ready_at - taps[0].cycle <= NEAR_CYCLES else []

    def _window_of(self, field: Node) -> Window:
        view = copy(self._window)
        rows = (self._word(field, y) for y in range(-self._reach, self._reach + 1))
        view.column = [row for row in rows if isinstance(row, Timed)]
        return view
