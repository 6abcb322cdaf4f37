"""The line in an export's header from which a program can tell what the file is."""

import json
import re
from dataclasses import asdict, dataclass
from typing import Any

from ...golden.accuracy import shortened_word_lengths
from ...golden.catalogue.parsing import parse_filter
from ...golden.filters.base import Filter
from ...golden.filters.chain import chained
from ...golden.frames import Size
from ...golden.support.errors import InputError
from ...golden.support.progress import log
from ..design import Design, changed_options
from ..design.adapters import PLAIN, Adapters
from ..design.controls import AXI_LITE, Port, Samples, exported_ports
from ..design.registers import RegisterMap, StatusEntry
from ..design.status import core_status
from ..design.timing import Timing
from .features import FEATURES, features_of, rate_of

#: Format 2 adds the `FEATURES`, which a reader must not overlook. An export that has them all at
#: their defaults stays at format 1.
FORMATS = (1, 2)
_TIMING_KEYS = ("spread", "pause", "picture", "picture_gap")
_MARK = "// unspeckle-manifest: "


@dataclass(frozen=True)
class Manifest:
    """A settled design, and the timing that building it gave.

    It leaves out the family, which changes no behaviour that the timing does not state.
    """

    design: Design
    timing: Timing

    @property
    def name(self) -> str:
        return str(self.design.name)

    # Programs read these three: see the LiteX example, which users copy.
    @property
    def control(self) -> str:
        return self.design.control

    @property
    def adapters(self) -> Adapters:
        return self.design.adapters

    @property
    def registers(self) -> RegisterMap:
        return self.design.registers

    @property
    def ports(self) -> list[Port]:
        """Every port, in order."""
        return exported_ports(
            Samples.of(self.design.filter), self.control, self.timing.lanes, self.adapters
        )

    @property
    def readable_status(self) -> list[StatusEntry]:
        """Only AXI4-Lite has a way to read."""
        words = [*self.registers.status, *core_status(self.adapters)]
        return words if self.control == AXI_LITE else []

    def line(self) -> str:
        needs_format_2 = changed_options(features_of(self.design))
        fields: dict[str, object] = {
            "format": 2 if needs_format_2 else 1,
            "name": self.name,
            "filter": self.design.filter.spelled(in_full=True),
            "bits": self.design.filter.bits,
            "size": str(self.design.frame),
            "max_width": self.design.max_width,
            "control": self.control,
            "latency": {"lines": self.timing.lines, "cycles": self.timing.cycles},
        }
        fields |= {key: value for key in _TIMING_KEYS if (value := getattr(self.timing, key))}
        if self.timing.shortest_line > 1:
            fields["shortest_line"] = self.timing.shortest_line
        if self.design.clock:
            fields["clock"] = self.design.clock
        if needs_format_2:
            fields |= rate_of(self.design)
        if self.adapters != PLAIN:
            fields |= asdict(self.adapters)
        return _MARK + json.dumps(fields)

    @classmethod
    def of(cls, verilog: str) -> "Manifest":
        if manifest := cls.find(verilog):
            return manifest
        raise InputError("this Verilog has lost its manifest line; generate it again")

    @classmethod
    def find(cls, verilog: str) -> "Manifest | None":
        """None if the text has no manifest, as after a tool stripped the comments."""
        match = re.search(re.escape(_MARK) + "(.*)", verilog)
        if not match:
            return None
        try:
            fields = json.loads(match[1])
            if fields["format"] in FORMATS:
                return cls._from(fields)
        except (ValueError, KeyError, TypeError, AttributeError, OverflowError) as error:
            raise InputError(
                f"its manifest line is damaged, or needs a --plugin ({error}); generate it again"
            ) from None
        raise InputError(f"its manifest has format {fields['format']!r}; upgrade unspeckle")

    @classmethod
    def _from(cls, fields: dict[str, Any]) -> "Manifest":
        design = Design(
            _filter_as_exported(fields["filter"], int(fields["bits"])),
            str(fields["name"]),
            Size.parse(fields["size"]),
            int(fields["max_width"]),
            control=fields["control"],
            clock=fields.get("clock"),
            **{key: fields[key] for key in FEATURES if key in fields},
        )
        design.registers.writes()
        further: dict[str, Any] = {key: int(fields.get(key, 0)) for key in _TIMING_KEYS}
        timing = Timing(
            int(fields["latency"]["lines"]),
            int(fields["latency"]["cycles"]),
            int(fields.get("shortest_line", 1)),
            decimation=design.filter.decimation,
            **rate_of(design),
            **further,
        )
        return cls(design, timing)


def _filter_as_exported(text: str, bits: int) -> Filter:
    """A manifest spells every key, so one that it lacks is newer than the export."""
    links = []
    for link in parse_filter(text, bits=bits).links:
        for each in link.parameters():
            if each.formerly is not None and f"{each.name}=" not in text:
                older = link.replace(**{each.name: each.formerly})
                makes_a_difference = shortened_word_lengths(older) != shortened_word_lengths(link)
                link = older if makes_a_difference else link
        links.append(link)
    return chained(links)


def with_keys_of_export(filter: Filter, exported: Filter, holder: str) -> Filter:
    """So that FILTER names an export or bitstream that is older than one of its keys or weights."""
    if list(map(type, filter.links)) != list(map(type, exported.links)):
        return filter
    links = []
    for link, made in zip(filter.links, exported.links, strict=True):
        older = {
            each.name: each.formerly
            for each in link.parameters()
            if each.formerly is not None
            and (getattr(link, each.name), getattr(made, each.name))
            == (each.default, each.formerly)
        }
        links.append(link.replace(**older)._as_exported(made))
        if (shortened := shortened_word_lengths(links[-1])) != shortened_word_lengths(link):
            log.warning(
                "%s has %s, and is checked as such; generate it again for a more accurate core",
                *(holder, ",".join(shortened)),
            )
    return filter if tuple(links) == filter.links else chained(links)
