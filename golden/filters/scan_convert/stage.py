"""The parameters of `scan-convert`, and its registers."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

from ...arithmetic.formula import evaluated
from ...datapath.graph import Graph
from ...frames import MAX_SIDE, Array, Size
from ...support.errors import InputError
from ..bounds import Bound, eight_bit_level
from ..declarations import Internal, Setting
from ..parameters import AUTO, Choice, Real, Sides, Whole, grid, parameter, word_length
from ..stage import Stage
from . import model, reference
from .circuits import WordLengths, blender, locator
from .geometry import Geometry, geometry_formulas, registers_for

FRAMES, DISPLAY = "frames", "display"
#: The bits of the `hold` register.
HOLD_LEFT, HOLD_RIGHT = 1, 2
MOST_STORED = 1 << 22
#: For what is still "auto" when a model runs.
USUAL_SWEEP = {"near": 0.0, "far": 100.0, "angle": 90.0}
_LONGEST_SIDE, _LEAST_DEGREES, _LEAST_DEPTH_RATIO = 4096, 1, 1.05
_ANY_FRAME = Size(MAX_SIDE, MAX_SIDE)
_APEX = Real(-100_000, 100_000)


def _setting(default: Any, domain: Real, doc: str) -> Any:
    return parameter(default, domain, doc, run_time=True)


@dataclass(frozen=True, kw_only=True)
class ScanConvert(Stage):
    """Bilinear interpolation from the lines of a curved, phased or linear array to square pixels.

    It takes a scan line in each stream line, and gives rows of video. Its parameters are keyword
    arguments, which `unspeckle list scan-convert` describes.
    """

    name = "scan-convert"
    summary = "from scan lines to a true picture, such as a sector; it ends a chain"
    axial = True
    tuning_grid = grid()

    near: float | str = _setting(AUTO, Real(0, 1000, auto=True), "the first sample's radius, in mm")
    far: float | str = _setting(AUTO, Real(0.1, 1000, auto=True), "the radius at which lines end")
    angle: float | str = _setting(
        AUTO, Real(0, 180, auto=True), "degrees from the first line to the last; 0 is linear"
    )
    width: float | None = _setting(None, Real(0.1, 1000), "if linear, the same in mm")
    pitch: float | None = _setting(None, Real(0.001, 10), "mm from pixel to pixel; else to fit")
    apex_x: float | None = _setting(None, _APEX, "the column at radius 0; else the middle")
    apex_y: float | None = _setting(None, _APEX, "its row; else so that the data starts at the top")
    size: Size = parameter(Size(640, 480), Sides(_LONGEST_SIDE), "of the picture")
    capacity: Size | None = parameter(
        None, Sides(MAX_SIDE), "samples x lines that a core holds; else its frame's", storage=True
    )
    stores: int = parameter(1, Whole(1, 2), "with 2, one fills while one is read", storage=True)
    output: str = parameter(
        FRAMES,
        Choice((FRAMES, DISPLAY)),
        "a picture for each frame, or pictures without end on a clock of their own",
        storage=True,
    )
    radius_frac: int = word_length(20, Whole(10, 24), "fraction bits of coordinates and radii")
    angle_frac: int = word_length(
        16, Whole(8, 18), "fraction bits of an angle; turns of the CORDIC"
    )
    weight_bits: int = word_length(8, Whole(1, 12), "fraction bits of a neighbour's weight")

    def __post_init__(self) -> None:
        super().__post_init__()
        near, far, angle = map(self._number_for, USUAL_SWEEP)
        if angle and self.width is not None:
            raise InputError("scan-convert: width is for a linear array; drop it, or use angle=0")
        if 0 < angle < _LEAST_DEGREES:
            raise InputError(f"scan-convert: angle must be 0, or {_LEAST_DEGREES} or more")
        if far < _LEAST_DEPTH_RATIO * near and self.far != AUTO:
            raise InputError(
                f"scan-convert: far must be {_LEAST_DEPTH_RATIO} times near or more; both are radii"
            )
        if self.capacity and self.capacity.area > MOST_STORED:
            raise InputError(
                f"scan-convert holds at most {MOST_STORED:,} samples, not {self.capacity}; "
                "raise the detector's decimate, or use --crop"
            )

    def _number_for(self, name: str) -> float:
        if getattr(self, name) != AUTO:
            return super()._number_for(name)
        if name == "far":
            return self._number_for("near") + USUAL_SWEEP["far"]
        return 0 if name == "angle" and self.width else USUAL_SWEEP[name]

    @property
    def back_end(self) -> "ScanConvert":
        return self

    @property
    def geometry(self) -> Geometry:
        """Its numbers, with all that was left out worked out."""
        self.check_width()
        return Geometry(*(float(evaluated(each, self)) for each in geometry_formulas(self.size)))

    def check_width(self) -> None:
        """Raise `InputError` if it is linear, and neither its text nor a file gave a width."""
        if self.angle == 0 and self.width is None:
            raise InputError("scan-convert: a linear array needs its width in mm; add width=")

    def output_size(self, size: Size) -> Size:
        return self.size

    def reference_frame(self, frame: Array) -> Array:
        return reference.interpolated(frame, *_places(self))

    def float_bound(self) -> Bound | None:
        reason = (
            "rounding moves a pixel by so little that only the steepest slopes and edges show it"
        )
        return Bound(
            eight_bit_level(self.bits), 0.01, reason, near_ties=partial(map, self._is_steep)
        )

    def _is_steep(self, frame: Array) -> Array:
        places, half_weight = _places(self), 0.5 / 2**self.weight_bits
        along, across = reference.rounding_reach(self.geometry, places[0], *self.word_lengths[:2])
        reach = along + half_weight / frame.shape[1], across + half_weight / max(len(frame) - 1, 1)
        # The blend itself drops an eighth of a level.
        return reference.change_within(frame, places, reach) > eight_bit_level(self.bits) - 1 / 8

    @property
    def word_lengths(self) -> WordLengths:
        """Those that shape its circuits."""
        return WordLengths(self.radius_frac, self.angle_frac, self.weight_bits)

    @property
    def _datapaths(self) -> tuple[Graph, ...]:
        finding = locator(self.word_lengths, self.size, self.capacity or _ANY_FRAME)
        return finding, blender(self.bits, self.weight_bits)

    def settings(self) -> tuple[Setting, ...]:
        self.check_width()
        registers = registers_for(self.size, self.radius_frac, self.angle_frac)
        doc = f"the store keeps its left half with {HOLD_LEFT}, and its right with {HOLD_RIGHT}"
        return (
            *(Setting.of(self, name, *register) for name, register in registers.items()),
            Setting("hold", 2, (0,), doc),
        )

    def fixed_frame(self, frame: Array) -> Array:
        places = _located(self, Size.of(frame))
        return model.blended(self._datapaths[1], frame, places).astype(self.output_format.dtype)

    def frame_internals(self, frame: Array) -> Iterator[Internal]:
        places, whole = _located(self, Size.of(frame)), 1 << self.weight_bits
        if not (is_inside := places["is_inside"] != 0).any():
            return
        for axis, key, count in zip(
            ("line", "sample"), ("angle_frac", "radius_frac"), frame.shape, strict=True
        ):
            index = places[f"even_{axis}"] + places[f"odd_{axis}"]
            yield Internal(axis, index[is_inside], count - 1, (key,))
            weights = places[f"{axis}_weight"][is_inside]
            yield Internal(f"{axis}_weight", weights, whole, ("weight_bits",))


@lru_cache(maxsize=2)
def _places(stage: ScanConvert) -> tuple[Array, Array]:
    return reference.places_of(stage.geometry, stage.size)


@lru_cache(maxsize=2)
def _located(stage: ScanConvert, frame: Size) -> dict[str, Array]:
    """They are the same for every frame of a cine."""
    words = {each.name: each.words[0] for each in stage.settings()}
    return model.located(
        locator(stage.word_lengths, stage.size, _ANY_FRAME), words, stage.size, frame
    )
