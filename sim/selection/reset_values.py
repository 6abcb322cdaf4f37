"""What an export holds after reset, beside the filter that it is checked against."""

from ...golden.filters.base import Filter
from ...golden.filters.steered import Steered
from ...golden.grain import PROBE_KEYS
from ...golden.support.progress import log
from ...rtl.design.registers import Entry, RegisterMap, stage_names


def filter_settings(filter: Filter) -> dict[int, int]:
    """The word at each address of its stages, and so not the frame's size or `bypass`."""
    return {
        entry.address + offset: word
        for entry in _entries(filter)
        for offset, word in enumerate(entry.words)
    }


def _entries(filter: Filter) -> list[Entry]:
    registers, stages = RegisterMap(filter), zip(stage_names(filter), filter.stages, strict=True)
    return [registers[f"{name}_{each.name}"] for name, stage in stages for each in stage.settings()]


def with_speckle_of_export(filter: Filter, exported: Filter) -> Filter:
    stages = exported.stages[::-1]
    built_in = {each.noise_model: each.speckle for each in stages if hasattr(each, "speckle")}
    for stage in (each for each in stages if isinstance(each, Steered)):
        built_in |= {key: getattr(stage, key) for key in PROBE_KEYS}
    return filter.with_speckle(built_in).with_speckle(1)


def warn_of_reset_values(
    filter: Filter, exported: Filter, file_name: str, *, as_reset: bool
) -> None:
    """A `speckle=auto` asks for no value of its own, and so differs from none."""
    if not exported.shares_hardware_with(filter):
        return
    wanted, held = _entries(with_speckle_of_export(filter, exported)), filter_settings(exported)
    differing = [
        entry.name
        for entry in wanted
        if any(held.get(entry.address + n) != word for n, word in enumerate(entry.words))
    ]
    if differing:
        outcome = "written first, so they go untested; --as-reset writes none"
        log.warning(
            "%s resets to %s, not to %s. The values of %s differ, and are %s",
            *(file_name, exported, filter, ", ".join(differing)),
            "left as they are" if as_reset else outcome,
        )
