"""What a filter is made of, and what follows from that for its frames and its core."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, ClassVar, Self, cast

from ..frames import SampleFormat, Size
from ..support.errors import InputError
from .parameterised import Parameterised

if TYPE_CHECKING:
    from .base import Filter
    from .scan_convert import ScanConvert
    from .stage import FrontEnd, Stage

#: Any size will do to tell whether a filter changes it.
_SOME_SIZE = Size(641, 479)


class Structure(Parameterised, ABC):
    """The part of a `Filter` that needs no pixels: its stages, formats and sizes."""

    #: Whether the filter is meant to run along A-scan lines, which are a picture's columns.
    axial: ClassVar[bool] = False
    #: Whether an output frame depends on earlier frames.
    remembers_frames: ClassVar[bool] = False

    @property
    @abstractmethod
    def stages(self) -> tuple["Stage", ...]:
        """Its steps, in the order that a pixel meets them. An error if it has no core."""

    @property
    def has_core(self) -> bool:
        """False for a yardstick, which has only the float reference."""
        return True

    def check_core(self) -> None:
        """Raise `InputError` for a yardstick."""
        _ = self.stages

    @property
    def input_format(self) -> SampleFormat:
        """The samples that it takes."""
        return SampleFormat(self.bits)

    @property
    def front_end(self) -> "FrontEnd | None":
        """Its first stage, if that makes the picture, as `detector` does."""
        return None

    @property
    def back_end(self) -> "ScanConvert | None":
        """Its last stage, if that is `scan-convert`, whose output is always rows of video."""
        return None

    @property
    def decimation(self) -> int:
        """The input samples along a line for each pixel."""
        return 1

    @property
    def picture_format(self) -> SampleFormat:
        """The pixels that it filters: its front end's, or else its input."""
        return self.front_end.output_format if self.front_end else self.input_format

    @property
    def output_format(self) -> SampleFormat:
        """The samples that it gives."""
        return self.stages[-1].output_format

    def output_size(self, size: Size) -> Size:
        """The size of the frame that it makes from one of `size`, both in stream order."""
        for stage in self.stages:
            size = stage.output_size(size)
        return size

    def picture_size(self, size: Size) -> Size:
        """That of the `pictures` that it filters, for frames of `size`."""
        return self.front_end.output_size(size) if self.front_end else size

    def output_scanlines(self, scanlines: str) -> str:
        """How its output is streamed, if its input is by these "rows" or "columns"."""
        return "rows" if self.back_end else scanlines

    @property
    def remembers_earlier_frames(self) -> bool:
        """Whether any of its stages keeps state between frames."""
        return any(stage.remembers_frames for stage in self.stages)

    def check_keeps_format(self, user: str, *, may_convert: bool = False) -> None:
        """Raise `InputError`, on behalf of `user`, unless its output is like its `pictures`.

        If it `may_convert`, what its `back_end` does is not counted.
        """
        size = _SOME_SIZE
        for link in self.links[: -1 if may_convert and self.back_end else None]:
            size = link.output_size(size)
        if self.output_format != self.picture_format:
            change = f"turns {self.picture_format} samples into {self.output_format} ones"
        elif size != self.picture_size(_SOME_SIZE):
            change = "changes the size of a frame"
        else:
            return
        raise InputError(f"{self} {change}, which {user} cannot take; plain `unspeckle filter` can")

    @property
    def links(self) -> tuple["Filter", ...]:
        """The filters that its text joins with `+`."""
        return (cast("Filter", self),)

    @property
    def footprint(self) -> Size:
        """The input samples that one output pixel depends on, if its stages all have windows."""
        return Size(
            1 + sum(stage.footprint.width - 1 for stage in self.stages),
            1 + sum(stage.footprint.height - 1 for stage in self.stages),
        )

    @property
    def scanlines(self) -> str:
        """Whether a picture is streamed by its "rows" or its "columns", unless told."""
        return "columns" if any(takes_scan_lines(link) for link in self.links) else "rows"

    def _on_scan_lines(self) -> Self:
        """This filter for a stream whose lines are scan lines, if that makes a difference to it."""
        return self

    def _as_exported(self, exported: Self) -> Self:
        """This filter, with what it leaves open as it is in a core that was made from it."""
        return self

    @property
    def _is_across(self) -> bool:
        """Whether it is built for depth to run along the stream's lines."""
        return self.scanlines == "columns"

    def _built_in(self, name: str) -> Any:
        """A parameter as the hardware has it, where None stands for some value."""
        return getattr(self, name)

    @property
    def stream_order(self) -> str:
        """`scanlines` in words, for whoever has to feed the core."""
        if any(link._is_across for link in self.links):
            return "a picture's columns, not video rows: each stream line is one scan line in depth"
        return "a picture's rows, as in video: each stream line runs across the scan lines"

    def shares_hardware_with(self, other: "Filter") -> bool:
        """Whether the settings port alone can turn the core of one into that of the other."""

        def fixed_parts(stage: "Stage") -> tuple[str, list[object]]:
            built_in = (each for each in stage.parameters() if not (each.run_time or each.storage))
            return stage.kernel, [stage._built_in(each.name) for each in built_in]

        return list(map(fixed_parts, self.stages)) == list(map(fixed_parts, other.stages))


def takes_scan_lines(filter: Structure | type[Structure]) -> bool:
    """Its `axial`, unless that is a parameter of its own, as `steered` has."""
    return filter.axial is True
