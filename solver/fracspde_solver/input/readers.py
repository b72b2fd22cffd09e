"""The reader of each field of the model, which turns what a user wrote into a checked value."""

from functools import cache
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    create_model,
    field_validator,
)

from fracspde_solver.input import job_values, problem_values, values
from fracspde_solver.model.about import fields_of
from fracspde_solver.model.problem import OWN_FIELDS

# By the `reader` of a field's `About`. The field `problem` has a class of its own, and a `choice` needs no entry.
READERS: dict[str, Any] = {
    "flag": bool,
    "text": values.Label,
    "whole": Annotated[values.Whole, Field(ge=0)],
    "count": values.Count,
    "positive": values.Positive,
    "not_negative": values.NotNegative,
    "modes": values.Modes,
    "noise_modes": values.NoiseModes,
    "scheme": values.SchemeName,
    "reaction": values.ReactionFormula,
    "state_formula": values.StateFormula,
    "mode_formula": values.ModeFormula,
    "observable": values.ObservableFormula,
    "alpha": problem_values.Alpha,
    "diffusivity": problem_values.Diffusivity,
    "hurst": problem_values.Hurst,
    "time_order": problem_values.TimeOrder,
    "integration": problem_values.Integration,
    "initial": problem_values.Initial,
    "lengths": problem_values.Lengths,
    "origin": problem_values.Origin,
    "boundary": problem_values.Boundary,
    "boundary_values": problem_values.BoundaryValues,
    "parameters": problem_values.Parameters,
    "seed": job_values.Seed,
    "samples": job_values.Samples,
    "steps": job_values.Steps,
    "rows": job_values.Rows,
    "schemes": job_values.Schemes,
    "times": job_values.Times,
    "points": job_values.Points,
    "observables": job_values.Observables,
    "exact": job_values.Exact,
}
_OWN: dict[str, Any] = {name: (READERS[about.reader] | None, None) for name, about in OWN_FIELDS.items()}
ComponentFields = create_model("ComponentFields", __config__=ConfigDict(extra="forbid"), **_OWN)
# In YAML, a component that inherits everything is null.
_Component = Annotated[ComponentFields, BeforeValidator(lambda own: {} if own is None else own), AfterValidator(dict)]
READERS["components"] = Annotated[dict[str, _Component], Field(min_length=1)]


@cache
def adapter(reader: str) -> TypeAdapter[Any]:
    return TypeAdapter(READERS[reader])


class Checked(BaseModel):
    """Makes a class of the model read each of its fields. Validate it with a `Context`."""

    model_config = ConfigDict(extra="forbid")

    @field_validator("*", mode="wrap")
    @classmethod
    def _read(cls, value: Any, by_its_type: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
        about = fields_of(cls)[str(info.field_name)]
        if about.reader == "choice":
            return values.choose(value, about.choices, str(info.field_name))
        if value is None or about.reader not in READERS:
            return by_its_type(value)
        return adapter(about.reader).validate_python(value, context=info.context)
