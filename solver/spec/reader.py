"""Plain data to a checked spec, or to a list of everything that is wrong with it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any

from pydantic import BaseModel, TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from solver.errors import Fault, SpecError
from solver.formula.names import parameter_key, reserved_reading
from solver.spec.arrays.objects import with_arrays_named
from solver.spec.document import pointer, spec_within, unstorable_text, without_arrays
from solver.spec.field_advice import unknown_field
from solver.spec.kinds import KINDS, Spec
from solver.spec.limits import Limits
from solver.spec.problem import Problem
from solver.spec.problem_values import Lengths, Origin, corner_of
from solver.spec.values import Context, Positive, Real, choose

_MOST_FAULTS = 100
_LENGTHS: TypeAdapter[list[float]] = TypeAdapter(Lengths)
_ORIGIN: TypeAdapter[list[float]] = TypeAdapter(Origin)
_REAL: TypeAdapter[float] = TypeAdapter(Real)
_FLAG = TypeAdapter(bool)
_FINAL_TIME: TypeAdapter[float] = TypeAdapter(Positive)
_MESSAGES = {
    "missing": "This field is required.",
    "model_type": "This must be an object, with fields of its own.",
    "dict_type": "This must be an object that maps names to values.",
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


def _valid_or_none(adapter: TypeAdapter[Any], value: Any, context: Context | None = None) -> Any:
    try:
        return adapter.validate_python(value, context=context)
    except ValidationError:
        return None


def _noise_choice_faults(problem: Mapping[str, Any], context: Context) -> Iterator[Fault]:
    """The noise is given in exactly one way, or there is none."""
    given = [name for name in ("rho", "noise_eigenvalues") if name in problem]
    given += ["scalar_noise"] if _valid_or_none(_FLAG, problem.get("scalar_noise")) else []
    if len(given) > 1:
        detail = f"Give only one of rho, noise_eigenvalues and scalar_noise, not {' and '.join(given)}."
        yield Fault(pointer=f"#/problem/{given[-1]}", detail=detail)
    if not given and _valid_or_none(_REAL, problem.get("noise_amplitude", 1), context):
        detail = (
            "The noise is required: give rho (0 is white noise), noise_eigenvalues or scalar_noise: true. "
            "For none, set noise_amplitude to 0."
        )
        yield Fault(pointer="#/problem/rho", detail=detail)


def _parameter_values(given: Any) -> dict[str, float]:
    """A parameter whose value is at fault counts as 1, so that the formulas which use it are not blamed too."""
    named = islice(given.items(), _MOST_FAULTS) if isinstance(given, Mapping) else ()
    values = {name: _valid_or_none(_REAL, value) for name, value in named if isinstance(name, str)}
    usable = (name for name in values if not reserved_reading(name))
    return {parameter_key(name): 1.0 if values[name] is None else values[name] for name in usable}


def _context(problem: Mapping[str, Any], limits: Limits, has_reference: bool) -> Context:
    known = Context(limits, None, None, has_reference, None, _parameter_values(problem.get("parameters")))
    lengths = _valid_or_none(_LENGTHS, problem.get("lengths", [1]), known) if problem else None
    origin = corner_of(_valid_or_none(_ORIGIN, problem.get("origin", 0), known) or [], len(lengths or ()))
    return replace(
        known,
        lengths=tuple(lengths) if lengths else None,
        final_time=_valid_or_none(_FINAL_TIME, problem.get("final_time"), known),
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
    context = _context(problem, limits, "reference_steps" in fields)
    faults += _noise_choice_faults(problem, context) if problem else ()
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
