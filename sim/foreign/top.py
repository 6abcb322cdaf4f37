"""A design's top, in whichever language: its ports, its parameters and how it is simulated."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ...golden.support.errors import ToolError

INPUT, OUTPUT, INOUT = "input", "output", "inout"
BIT, VECTOR, INTEGER, OTHER = "bit", "vector", "integer", "other"


@dataclass(frozen=True)
class Port:
    """`indices` are those of its bits as declared, from the least significant. Some have none."""

    name: str
    direction: str
    indices: range
    kind: str = VECTOR
    #: Of a VHDL integer, its subtype as VHDL writes it.
    subtype: str = ""

    @property
    def width(self) -> int:
        return len(self.indices)

    def __str__(self) -> str:
        bits = f"[{self.indices[-1]}:{self.indices[0]}]" if self.width > 1 else ""
        return f"{self.direction:6} {self.name}{bits}" + " (not plain bits)" * (self.kind == OTHER)


class Command(NamedTuple):
    words: list[str]
    folder: Path


class Top(ABC):
    """It is ready to be simulated.

    Attributes:
        name, files_name: Those of the module or entity, and of its sources as an error gives them.
        text: The sources, for their hash.
        parameters: The value of each, with those that were given in force.
    """

    name: str
    files_name: str
    text: str
    simulator: str
    ports: tuple[Port, ...]
    parameters: Mapping[str, str]

    @property
    @abstractmethod
    def version(self) -> str:
        """That of the simulator."""

    @abstractmethod
    def command(
        self,
        connections: Mapping[str, Any],
        scratch: Path,
        seed: int,
        unknowns: str,
        waves: Path | None,
    ) -> Command:
        """Builds the bench if need be. It reads `stimulus` in `scratch`, and writes `trace`."""


def missing_tool(program: str, package: str, needed_for: str) -> ToolError:
    return ToolError(
        f"{needed_for} needs {program}, which is not on PATH; "
        f"install it, as with `apt install {package}`"
    )


def rendered(template: str, **values: Any) -> str:
    from jinja2 import Environment, PackageLoader, StrictUndefined

    loader = PackageLoader(str(__package__))
    templates = Environment(
        loader=loader, undefined=StrictUndefined, trim_blocks=True, keep_trailing_newline=True
    )
    return templates.get_template(template).render(**values)
