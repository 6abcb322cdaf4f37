"""What a port's name says of its job, in the spellings that are common."""

import re

from .top import Port

CLOCK, RESET, RESET_N = "clock", "reset", "reset_n"
DATA, VALID, READY, FIRST, LAST, HSYNC, VSYNC = PARTS = (
    *("data", "valid", "ready", "first", "last", "hsync", "vsync"),
)
#: These have no role of their own. They are high for a whole line or frame, or for each pixel.
LINE, FRAME, ENABLE = "line", "frame", "enable"
#: It marks a frame's last pixel.
FRAME_END = "frame end"
WIDTH, HEIGHT, BYTES = "width", "height", "bytes"

_AFFIXES = "(?:[iosmtd]|in|out|din|dout|data|pix|pixel|src|dst|sys|a|p)?(?:{})(?:[io]|in|out)?"
#: The first that fits wins. A pattern is for one word of a name, or for two that are joined.
_FLAGS = {
    ENABLE: "clken|clkenable|clockenable|clockena?",
    CLOCK: "clk|clock|ck",
    RESET: "n?(?:rst|reset|clr|clear)[nbl]?",
    HSYNC: "hsync|hsyn|hs",
    VSYNC: "vsync|vsyn|vs",
    LINE: "href|lval|lv|lineval(?:id)?|linevld|h(?:valid|active)",
    FRAME: "fval|fv|frameval(?:id)?|framevld|v(?:valid|active)",
    READY: "ready|rdy",
    VALID: "valid|vld|val|dv|de|den|dataen(?:able)?|active",
    FIRST: "user|sof|sop|first|framestart|startofframe|startofpacket",
    FRAME_END: "eof|eop|frameend|endofframe|endofpacket",
    LAST: "last|eol|lineend|endofline",
}
_WEAK_FLAGS = {ENABLE: "en|ena|enable|ce|we|wr|wren|stb|strobe|flag"}
_BUSES = {
    BYTES: "keep|strb",
    FIRST: "user",
    WIDTH: "width|cols|columns|hsize|xsize",
    HEIGHT: "height|rows|lines|vsize|ysize",
    "count": "addr|adr|address|cnt|count|counter|index|idx|col|row|pos|thresh|threshold",
    DATA: "data|dat|din|dout|pixel|pix|px|sample|grey|gray|luma",
}


def _words(name: str) -> list[str]:
    words = [each.lower() for each in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", name)]
    return words + ["".join(words[at : at + n]) for n in (2, 3) for at in range(len(words) - n + 1)]


def job_of(port: Port) -> str | None:
    """One of this module's constants, or None if its name says nothing."""
    words = _words(port.name)
    for jobs in (_FLAGS, _WEAK_FLAGS) if port.width == 1 else (_BUSES,):
        for job, pattern in jobs.items():
            if any(re.fullmatch(_AFFIXES.format(pattern), word) for word in words):
                return RESET_N if job == RESET and _is_active_low(words) else job
    is_byte_mask = any(re.fullmatch(_AFFIXES.format(_BUSES[BYTES]), word) for word in words)
    return BYTES if is_byte_mask else None


def _is_active_low(words: list[str]) -> bool:
    low = "n|ni|b|l|neg|low|.*n(?:rst|reset|clr)|.*(?:rst|reset|clr|clear)[nbl]i?"
    singles = [word for word in words if not any(word == a + b for a in words for b in words)]
    return any(re.fullmatch(low, word) for word in singles)


def says_active_low(port: Port) -> bool:
    """For a sync."""
    return bool(re.search(r"(_|sync|[hv]s)[nb](_?[io])?$|^n_?[hv]s", port.name, re.I))
