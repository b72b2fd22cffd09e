"""The parts of the OpenAPI schema that FastAPI cannot see, because bodies and tokens are read by hand."""

from collections.abc import Sequence
from typing import Any, get_args

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel

from fracspde_service.api.access import is_open
from fracspde_service.api.documents import ProblemDocument
from fracspde_service.examples import example_specs
from fracspde_solver.input.readers import READERS, adapter
from fracspde_solver.input.sweep import MOST_JOBS
from fracspde_solver.model.about import About, default_of, fields_of, plain
from fracspde_solver.model.kinds import KINDS, MODELS, SWEEP
from fracspde_solver.model.problem import OWN_FIELDS, Problem

_REFERENCE = "#/components/schemas/{model}"
_SHOWN_EXAMPLES = ("table-1", "space-study", "allen-cahn-1d", "expectation")
_SYSTEM = {
    "kind": "simulation",
    "problem": {
        "final_time": 1,
        "alpha": 0.8,
        "rho": 0.5,
        "noise_amplitude": 0.1,
        "components": {
            "u": {"diffusivity": 0.05, "reaction": "u - u^3 - v", "initial": "sin(pi*x)"},
            "v": {"diffusivity": 0.2, "reaction": "u - v", "initial": "0", "noise_amplitude": 0},
        },
    },
    "modes": 31,
    "steps": 40,
    "samples": 100,
    "points": [0.5],
}
_ALPHAS = {"alpha": [0.4, 0.6, 0.8]}
_SWEEP = {
    "type": "object",
    "description": "A spec as POST /jobs takes it, with `sweep`. A swept field need not be given otherwise.",
    "properties": {
        "sweep": {
            "type": "object",
            "description": f"{SWEEP.text} There may be {MOST_JOBS} jobs.",
            "additionalProperties": {"type": "array", "minItems": 1, "maxItems": MOST_JOBS},
        }
    },
}


def _object(properties: dict[str, Any], required: Sequence[str] = ()) -> dict[str, Any]:
    return {"type": "object", "properties": properties, "required": list(required), "additionalProperties": False}


def _values_of(about: About) -> dict[str, Any]:
    """What a field's reader takes."""
    if about.reader == "components":
        own = _object({name: _values_of(each) for name, each in OWN_FIELDS.items()})
        return {"type": "object", "minProperties": 1, "additionalProperties": own}
    if about.reader in READERS:
        return adapter(about.reader).json_schema()
    return {"enum": list(about.choices)} if about.choices else {"$ref": _REFERENCE.format(model=Problem.__name__)}


def _schema_of(model: type[BaseModel]) -> dict[str, Any]:
    properties, infos = {}, model.model_fields
    for name, about in fields_of(model).items():
        values = {"enum": list(get_args(infos[name].annotation))} if name == "kind" else _values_of(about)
        if not infos[name].is_required():  # null is a field left out.
            values = {"anyOf": [values, {"type": "null"}]}
        default = plain(default_of(model, name))
        sentence = f"It is {default}." if default.startswith("required") else f"Default: {default}."
        properties[name] = values | {"description": f"{about.text} {sentence}"}
    required = [name for name, info in infos.items() if info.is_required()]
    return _object(properties, required) | {"title": model.__name__, "description": model.__doc__}


def describe(app: FastAPI, needs_token: bool) -> dict[str, Any]:
    schema = get_openapi(title=app.title, version=app.version, description=app.description, routes=app.routes)
    schema["servers"] = [{"url": "."}]  # beside this document, under whatever prefix a proxy gives it
    problem_document = ProblemDocument.model_json_schema(ref_template=_REFERENCE)
    schema["components"]["schemas"] |= problem_document.pop("$defs") | {"ProblemDocument": problem_document}
    schema["components"]["schemas"] |= {model.__name__: _schema_of(model) for model in MODELS}
    specs = example_specs()
    examples = {specs[name]["kind"]: specs[name] for name in _SHOWN_EXAMPLES} | {"system": _SYSTEM}
    body = {
        "schema": {"oneOf": [{"$ref": _REFERENCE.format(model=kind.__name__)} for kind in KINDS.values()]},
        "examples": {title: {"value": spec} for title, spec in examples.items()},
    }
    schema["paths"]["/jobs"]["post"]["requestBody"] = {"required": True, "content": {"application/json": body}}
    sweep_body = {"schema": _SWEEP, "examples": {"sweep": {"value": specs["table-1"] | {"sweep": _ALPHAS}}}}
    schema["paths"]["/sweeps"]["post"]["requestBody"] = {"required": True, "content": {"application/json": sweep_body}}
    if needs_token:
        schema["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        for path, operations in schema["paths"].items():
            for operation in () if is_open(path) else operations.values():
                operation["security"] = [{"token": []}]
    return schema
