"""Plain data to a checked spec, or to a list of everything that is wrong with it."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel, TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from solver.errors import Fault, SpecError
from solver.spec.document import pointer, spec_within, unstorable_text, without_arrays
from solver.spec.field_advice import unknown_field
from solver.spec.kinds import KINDS, Spec
from solver.spec.limits import Limits
from solver.spec.problem import Lengths, Problem
from solver.spec.values import Context, Positive, choose

_MOST_FAULTS = 100
_LARGEST_SIGMA = 1e40
_LENGTHS: TypeAdapter[list[float]] = TypeAdapter(Lengths)
_FINAL_TIME: TypeAdapter[float] = TypeAdapter(Positive)
_MESSAGES = {
    "missing": "This field is required.",
    "model_type": "This must be an object, with fields of its own.",
    "dict_type": "This must be an object that maps names to formulas.",
    "string_type": "This must be text.",
}


def _fault(error: ErrorDetails, model: type[Spec]) -> Fault:
    path = [part for part in error["loc"] if part != "[key]"]
    if error["type"] == "extra_forbidden":
        detail = unknown_field(str(path[-1]), Problem if len(path) > 1 else model, model)
    elif error["type"] == "value_error":
        detail = str(error["ctx"]["error"])
    else:
        detail = _MESSAGES.get(error["type"], error["msg"].replace(" after validation", "") + ".")
    return Fault(pointer=pointer(path), detail=detail)


def _without_nulls(fields: Mapping[str, Any], model: type[BaseModel]) -> dict[str, Any]:
    """null stands for a field left out."""
    return {name: value for name, value in fields.items() if value is not None or name not in model.model_fields}


def _valid_or_none(adapter: TypeAdapter[Any], value: Any) -> Any:
    try:
        return adapter.validate_python(value)
    except ValidationError:
        return None


def _overflowing_noise(problem: Problem) -> Iterator[Fault]:
    lowest = sum((math.pi / length) ** 2 for length in problem.lengths)
    if problem.noise_amplitude and -problem.rho * math.log(lowest) > math.log(_LARGEST_SIGMA):
        detail = f"On this box the first mode's λ^−ρ is over {_LARGEST_SIGMA:g}; lower rho or rescale the box."
        yield Fault(pointer="#/problem/rho", detail=detail)


def read_fields(document: Any, limits: Limits) -> Spec:
    """Checks each field. What the job as a whole would cost is not checked here."""
    if not isinstance(document, Mapping):
        raise SpecError([Fault(pointer="#", detail="A spec must be an object, with fields such as kind and problem.")])
    document = without_arrays(spec_within(document))
    faults = list(unstorable_text(document))
    try:
        kind = choose(document.get("kind"), KINDS, "kind")
        model = KINDS[kind]
    except ValueError as error:
        faults.append(Fault(pointer="#/kind", detail=str(error)))
        # The fields that every kind has can still be checked.
        kind, model = "", Spec
        known = {name for other in KINDS.values() for name in other.model_fields} - set(Spec.model_fields)
        document = {name: value for name, value in document.items() if name not in known}

    fields: dict[str, Any] = _without_nulls(document, model) | {"kind": kind}
    problem: dict[str, Any] = {}
    if isinstance(fields.get("problem"), Mapping):
        problem = fields["problem"] = _without_nulls(fields["problem"], Problem)
    lengths = _valid_or_none(_LENGTHS, problem.get("lengths", [1])) if problem else None
    final_time = _valid_or_none(_FINAL_TIME, problem.get("final_time"))
    context = Context(limits, tuple(lengths) if lengths else None, final_time, "reference_steps" in fields)
    try:
        spec = model.model_validate(fields, context=context)
        faults += _overflowing_noise(spec.problem)
    except ValidationError as error:
        reported = {fault["pointer"] for fault in faults}
        found = (_fault(details, model) for details in error.errors(include_input=False)[:_MOST_FAULTS])
        faults += [fault for fault in found if fault["pointer"] not in reported]
    if faults:
        raise SpecError(faults[:_MOST_FAULTS])
    return spec
