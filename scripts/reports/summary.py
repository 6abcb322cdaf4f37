"""A co-simulation in words, the same in the terminal and on the page."""

from ...golden.accuracy import Verdict
from ...golden.frames import Size
from ...golden.metrics import Difference
from ...rtl.export.features import features_in_words, features_of
from ...sim import CosimResult
from ...sim.framing import CROP


def summary(result: CosimResult, source: str) -> list[tuple[str, str]]:
    count, sizes = (
        len(result.inputs),
        {str(Size(*picture.shape[1::-1])) for picture in result.inputs},
    )
    size = sizes.pop() if len(sizes) == 1 else "several sizes"
    stalls = f"stalls {result.stall:g} (seed {result.seed})" if result.stall else "no stalls"
    if result.timing is None:
        checked = "measured on the first pixel" + (", with its stalls" if result.stall else "")
    elif result.stream == "sync":
        checked = f"{result.timing.sync_delay}, for data and syncs"
    elif result.stall:
        checked = f"{result.timing}: timing is checked only without stalls"
    elif result.verdicts and not result.verdicts.protocol.failed:
        checked = f"{result.timing}: every pixel on its cycle"
    else:
        checked = f"{result.timing}: by the formula"
    core = [
        f"{result.filter} at {result.filter.bits} bits",
        *features_in_words(features_of(result)),
    ]
    rows = [
        ("filter", ", ".join(core)),
        ("input", f"{source}: {count} frame{'s' * (count != 1)} of {size}, by {result.scanlines}"),
        *_design(result),
    ]
    how = f"{result.engine}{'' if result.ports else ' engine'}, {stalls}, {result.seconds:.1f} s"
    if not result.is_finished:
        return [*rows, ("simulated", f"{how}; the picture did not come out whole")]
    return [
        *rows,
        ("simulated", f"{result.pixels:,} pixels in {result.cycles:,} cycles; {how}"),
        ("latency", f"{result.latency_cycles:,} cycles ({checked})"),
        *[("RTL vs bit-true", _differences(result.rtl_vs_fixed))] * result.filter.has_core,
        ("RTL vs float", _differences(result.rtl_vs_float)),
        ("changed", f"{result.changed_fraction:.1%} of the pixels"),
    ]


def _design(result: CosimResult) -> list[tuple[str, str]]:
    """What was made of RTL that was taken as it is."""
    if not result.ports:
        return []
    rows = [("ports", " ".join(f"{role}={name}" for role, name in result.ports.items()))]
    rows += [
        ("stream" if number == 0 else "note", note) for number, note in enumerate(result.notes)
    ]
    if (framing := result.framing).border:
        fate = "cropped" if framing.border == CROP else "not judged"
        text = "{}: {} above and below, and {} at each side".format(fate, *framing.margin)
        shift = "; the output is shifted by {},{}".format(*framing.shift) * any(framing.shift)
        rows.append(("border", text + shift))
    return rows


def verdict_rows(result: CosimResult) -> list[tuple[str, Verdict]]:
    labels = ("values", "timing, protocol", "accuracy")
    return list(zip(labels, result.verdicts, strict=True)) if result.verdicts else []


def _differences(difference: Difference) -> str:
    text = f"{difference.mismatches:,} mismatch{'es' * (difference.mismatches != 1)}"
    if difference.mismatches:
        text += f" ({difference.mismatch_rate:.4%})"
    if difference.psnr_db is not None:
        text += f", largest error {difference.max_abs_error}, PSNR {difference.psnr_db:.1f} dB"
    return text
