"""Plain data to a checked spec, or to a list of everything that is wrong with it."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import islice
from typing import Any

from pydantic import BaseModel, TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from fracspde_solver.errors import Fault, SpecError
from fracspde_solver.formula.parse.names import spelling, why_reserved
from fracspde_solver.input.arrays.objects import with_arrays_named
from fracspde_solver.input.document import pointer, spec_within, unstorable_text, without_arrays
from fracspde_solver.input.field_advice import unknown_field
from fracspde_solver.input.kinds import KINDS, Spec
from fracspde_solver.input.limits import Limits
from fracspde_solver.input.problem import Problem
from fracspde_solver.input.problem_values import corner_of
from fracspde_solver.input.readers import ComponentFields, adapter
from fracspde_solver.input.required import component_names, missing_fields
from fracspde_solver.input.values import Context, Real, choose, valid_or_none

_MOST_FAULTS = 100
_REAL: TypeAdapter[float] = TypeAdapter(Real)
_MESSAGES = {
    "missing": "This field is required.",
    "model_type": "This must be an object, with fields of its own.",
    "dict_type": "This must be an object that maps names to values.",
    "string_type": "This must be text.",
}


def _fault(error: ErrorDetails, model: type[Spec]) -> Fault:
    path = [part for part in error["loc"] if part != "[key]"]
    if error["type"] == "extra_forbidden":
        by_depth: dict[int, type[BaseModel]] = {1: model, 2: Problem}
        detail = unknown_field(str(path[-1]), by_depth.get(len(path), ComponentFields), model)
    elif error["type"] == "value_error":
        detail = str(error["ctx"]["error"])
    else:
        detail = _MESSAGES.get(error["type"], error["msg"].replace(" after validation", "") + ".")
    if path[:2] == ["problem", "components"] and len(path) > 2:
        detail = f"Component {str(path[2])[:40]}: {detail}"
    return Fault(pointer=pointer(path), detail=detail)


def _without_nulls(fields: Mapping[str, Any], model: type[BaseModel]) -> dict[str, Any]:
    """null stands for a field left out."""
    known = (*model.model_fields, "sweep")
    return {name: value for name, value in fields.items() if value is not None or name not in known}


def _parameter_values(given: Any) -> dict[str, float]:
    """A parameter whose value is at fault counts as 1, so that the formulas which use it are not blamed too."""
    named = islice(given.items(), _MOST_FAULTS) if isinstance(given, Mapping) else ()
    values = {name: valid_or_none(_REAL, value) for name, value in named if isinstance(name, str)}
    usable = (name for name in values if not why_reserved(name))
    return {spelling(name): 1.0 if values[name] is None else values[name] for name in usable}


def _context(problem: Mapping[str, Any], limits: Limits, has_reference: bool) -> Context:
    known = Context(limits, None, None, has_reference, None, _parameter_values(problem.get("parameters")))
    lengths = valid_or_none(adapter("lengths"), problem.get("lengths", [1]), known) if problem else None
    origin = corner_of(valid_or_none(adapter("origin"), problem.get("origin", 0), known) or [], len(lengths or ()))
    return replace(
        known,
        lengths=tuple(lengths) if lengths else None,
        final_time=valid_or_none(adapter("positive"), problem.get("final_time"), known),
        origin=tuple(origin) if lengths and len(origin) == len(lengths) else None,
    )


def read_fields(document: Any, limits: Limits) -> Spec:
    """Checks each field. What the job as a whole would cost is not checked here."""
    if not isinstance(document, Mapping):
        raise SpecError([Fault(pointer="#", detail="A spec must be an object, with fields such as kind and problem.")])
    document = without_arrays(with_arrays_named(spec_within(document)))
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
    names, faults_of_names = component_names(problem)
    if faults_of_names:  # Every formula that uses such a name would be blamed too.
        raise SpecError([*faults, *faults_of_names])
    context = replace(_context(problem, limits, "reference_steps" in fields), components=names)
    faults += missing_fields(problem, context) if isinstance(fields.get("problem"), Mapping) else ()
    try:
        spec = model.model_validate(fields, context=context)
        faults = faults or list(spec.faults())
    except ValidationError as error:
        reported = {fault["pointer"] for fault in faults}
        found = (_fault(details, model) for details in error.errors(include_input=False)[:_MOST_FAULTS])
        faults += [fault for fault in found if fault["pointer"] not in reported]
    if faults:
        raise SpecError(faults[:_MOST_FAULTS])
    return spec
