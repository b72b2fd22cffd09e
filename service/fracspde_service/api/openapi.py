"""The parts of the OpenAPI schema that FastAPI cannot see, because bodies and tokens are read by hand."""

from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from fracspde_service.api.access import is_open
from fracspde_service.api.documents import ProblemDocument
from fracspde_service.examples import example_specs
from fracspde_solver.input.kinds import KINDS
from fracspde_solver.input.sweep import MOST_JOBS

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
            "description": (
                "Fields or parameters, each with its values. A component's field is named as v.diffusivity. "
                f"Up to {MOST_JOBS} combinations."
            ),
            "additionalProperties": {"type": "array", "minItems": 1, "maxItems": MOST_JOBS},
        }
    },
}


def describe(app: FastAPI, needs_token: bool) -> dict[str, Any]:
    schema = get_openapi(title=app.title, version=app.version, description=app.description, routes=app.routes)
    schema["servers"] = [{"url": "."}]  # beside this document, under whatever prefix a proxy gives it
    models: list[type[BaseModel]] = [*KINDS.values(), ProblemDocument]
    _, definitions = models_json_schema([(model, "validation") for model in models], ref_template=_REFERENCE)
    schema["components"]["schemas"] |= definitions["$defs"]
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
