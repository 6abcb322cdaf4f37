"""What the C driver has for each stage: its run-time parameters, and the code for its words."""

from dataclasses import dataclass
from typing import Any

from ...golden.arithmetic.formula import steps_of
from ...golden.catalogue.plugins import is_built_in
from ...golden.support.progress import log
from ..design.controls import NONE
from ..design.registers import stage_names
from .c_fields import Field, fields_of
from .c_formulas import write_function
from .c_text import c_member
from .formula_check import why_not_drivable
from .manifest import Manifest


@dataclass(frozen=True)
class DrivenStage:
    """`body` has the lines of the function that writes its settings."""

    name: str
    fields: list[Field]
    body: list[str]

    @property
    def member(self) -> str:
        return c_member(self.name)

    @property
    def has_speckle(self) -> bool:
        return any((each.member, each.kind) == ("speckle", "number") for each in self.fields)


def driver_values(manifest: Manifest) -> dict[str, Any]:
    """For the template: the stages that it drives, those that it cannot, and the functions used."""
    driven, undriven, functions = [], [], set()
    top, filter = manifest.name, manifest.design.filter
    for name, stage in zip(stage_names(filter), filter.stages, strict=True):
        if manifest.control == NONE or not any(each.run_time for each in stage.parameters()):
            continue
        # The tests hold the built-in stages to their formulas.
        if not is_built_in(stage) and (reason := why_not_drivable(stage)):
            log.info("the C driver has no parameters for %s, as %s", name, reason)
            undriven.append((name, reason))
            continue
        settings = [each for each in stage.settings() if each.formula is not None]
        formulas = [each.formula for each in settings if each.formula is not None]
        fields = fields_of(stage, formulas)
        body = write_function(top, f"{top}_{name}".upper(), stage, fields, settings)
        driven.append(DrivenStage(name, fields, body))
        functions |= {step.operation for step in steps_of(*formulas)}
    return {"driven": driven, "undriven": undriven, "functions": functions}
