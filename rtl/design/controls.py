"""The ways in which a core's settings can be reached, and the ports that each adds."""

from typing import NamedTuple

from ...golden.colour import GREY, RGB
from ...golden.filters.base import Filter
from ...golden.frames import SampleFormat
from ...golden.support.errors import unknown
from .adapters import PLAIN, SYNC, VIDEO, Adapters
from .frame_store import external_bits, has_display
from .registers import ADDRESS_BITS, DATA_BITS

PORT, AXI_LITE, NONE = CONTROLS = ("port", "axi-lite", "none")

#: (name, direction, bits, meaning)
Port = tuple[str, str, int, str]

DISPLAY_CLOCK, DISPLAY_RESET = "m_axis_aclk", "m_axis_aresetn"
AXI_LITE_PREFIX = "s_axi_"
_AXI_ADDRESS_BITS = ADDRESS_BITS + 2
_CONTROL_PORTS: dict[str, list[Port]] = {
    PORT: [
        ("cfg_addr", "input", ADDRESS_BITS, "word address of a setting"),
        ("cfg_data", "input", DATA_BITS, "its value; bits above its width are ignored"),
        ("cfg_write", "input", 1, "one write for each cycle that it is high"),
    ],
    AXI_LITE: [
        (
            "s_axi_awaddr",
            "input",
            _AXI_ADDRESS_BITS,
            "byte address; bits above the map are ignored",
        ),
        ("s_axi_awvalid", "input", 1, ""),
        ("s_axi_awready", "output", 1, ""),
        ("s_axi_wdata", "input", DATA_BITS, ""),
        ("s_axi_wstrb", "input", DATA_BITS // 8, "must be all ones"),
        ("s_axi_wvalid", "input", 1, ""),
        ("s_axi_wready", "output", 1, ""),
        ("s_axi_bresp", "output", 2, "SLVERR for an unmapped address or a partial word"),
        ("s_axi_bvalid", "output", 1, "frames that start from now on use the new value"),
        ("s_axi_bready", "input", 1, ""),
        ("s_axi_araddr", "input", _AXI_ADDRESS_BITS, "likewise, to read"),
        ("s_axi_arvalid", "input", 1, ""),
        ("s_axi_arready", "output", 1, ""),
        (
            "s_axi_rdata",
            "output",
            DATA_BITS,
            "the value last written there, or a status word",
        ),
        ("s_axi_rresp", "output", 2, "SLVERR if unmapped, or in a table and not written last"),
        ("s_axi_rvalid", "output", 1, ""),
        ("s_axi_rready", "input", 1, ""),
    ],
    NONE: [],
}


class Samples(NamedTuple):
    """What a core's streams carry. `stored_bits` is 0 unless it has an external frame store."""

    given: SampleFormat
    made: SampleFormat
    stored_bits: int = 0
    #: Whether the output stream has a clock of its own.
    has_display: bool = False

    @classmethod
    def of(cls, filter: Filter) -> "Samples":
        return cls(
            filter.input_format, filter.output_format, external_bits(filter), has_display(filter)
        )


def control_ports(control: str) -> list[Port]:
    """The ports that this way to the settings adds."""
    check_control(control)
    return _CONTROL_PORTS[control]


def tdata_bits(bits: int) -> int:
    return -(-bits // 8) * 8


def data_layout(bits: int, lanes: int, pixel: str) -> str:
    """In words, where the samples lie in a beat."""
    if (lanes, pixel) == (1, GREY):
        return f"a sample, in the low {bits} bits"
    if pixel == GREY:
        return f"{lanes} samples of {bits} bits side by side, the first in the low bits"
    one = f"{'G, B and R' if pixel == RGB else 'Y, and Cb or Cr'}, of {bits} bits each"
    return f"from the low bits up, {one}" + f"; {lanes} such pixels, the first lowest" * (lanes > 1)


def exported_ports(
    samples: Samples, control: str, lanes: int = 1, adapters: Adapters = PLAIN
) -> list[Port]:
    """Every port of an export, in order."""
    beat = "pixel" if lanes == 1 else "beat"
    given, made = (
        (
            each.packed.bits * lanes * adapters.components,
            f"I in the low {each.bits} bits and Q in the next {each.bits}, signed"
            if each.is_iq
            else data_layout(each.bits, lanes, adapters.pixel) + ", signed" * each.signed,
        )
        for each in (samples.given, samples.made)
    )
    if adapters.stream == SYNC:
        streams = _sync_ports(*given)
    else:
        streams = _axi_ports("s", *given, beat, adapters) + _axi_ports("m", *made, beat, adapters)
    if samples.stored_bits:
        streams += _store_ports(samples.stored_bits, lanes)
    errors = [("frame_error", "output", 1, f"a pulse for each {beat} that does not fit the frame")]
    if adapters.stream == SYNC:
        errors.append(("blanking_error", "output", 1, "a pulse for a frame that came too soon"))
    if samples.has_display:
        streams += [
            (DISPLAY_CLOCK, "input", 1, "the clock of m_axis_video, at any rate and phase"),
            (DISPLAY_RESET, "input", 1, "its synchronous reset, active low"),
        ]
    return [
        ("aclk", "input", 1, "the clock of all else" if samples.has_display else "the one clock"),
        ("aresetn", "input", 1, "synchronous reset, active low; one cycle is enough"),
        *streams,
        *control_ports(control),
        *errors,
    ]


def _axi_ports(side: str, bits: int, layout: str, beat: str, adapters: Adapters) -> list[Port]:
    along, against = ("input", "output") if side == "s" else ("output", "input")
    is_video = adapters.stream == VIDEO
    ended = "line" if is_video else "frame"
    return [
        (f"{side}_axis_video_tdata", along, tdata_bits(bits), layout),
        (f"{side}_axis_video_tvalid", along, 1, ""),
        (f"{side}_axis_video_tready", against, 1, ""),
        *[(f"{side}_axis_video_tuser", along, 1, f"the first {beat} of a frame")] * is_video,
        (f"{side}_axis_video_tlast", along, 1, f"the last {beat} of a {ended}"),
    ]


def _store_ports(bits: int, lanes: int) -> list[Port]:
    width, layout = tdata_bits(bits * lanes), data_layout(bits, lanes, GREY)
    return [
        ("m_axis_store_tdata", "output", width, f"the average, to the frame store: {layout}"),
        ("m_axis_store_tvalid", "output", 1, ""),
        ("m_axis_store_tready", "input", 1, ""),
        ("m_axis_store_tuser", "output", 1, "the first beat of a frame"),
        ("m_axis_store_tlast", "output", 1, "the last beat of a line"),
        ("s_axis_store_tdata", "input", width, "each of those beats again, once and in order"),
        ("s_axis_store_tvalid", "input", 1, ""),
        ("s_axis_store_tready", "output", 1, ""),
    ]


def _sync_ports(bits: int, layout: str) -> list[Port]:
    meanings = {
        "data": layout,
        "de": "high all through each line of the picture",
        "hsync": "either polarity",
        "vsync": "either polarity; it changes only while de is low",
    }
    return [
        (f"{side}_{name}", f"{side}put", bits if name == "data" else 1, meaning)
        for side in ("in", "out")
        for name, meaning in meanings.items()
    ]


def check_control(control: str) -> None:
    if control not in CONTROLS:
        raise unknown("control", control, CONTROLS)
