"""The parts of the OpenAPI schema that FastAPI cannot see, because bodies and tokens are read by hand."""

from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from service.api.access import is_open
from service.api.catalogue import example_specs
from service.api.documents import ProblemDocument
from solver.spec.kinds import KINDS
from solver.spec.sweep import MOST_JOBS

_REFERENCE = "#/components/schemas/{model}"
_SHOWN_EXAMPLES = ("table-1", "space-study", "allen-cahn-1d", "expectation")
_ALPHAS = {"alpha": [0.4, 0.6, 0.8]}
_SWEEP = {
    "type": "object",
    "description": "A spec as POST /jobs takes it, with `sweep`. A swept field need not be given otherwise.",
    "properties": {
        "sweep": {
            "type": "object",
            "description": f"Fields or parameters, each with its values. Up to {MOST_JOBS} combinations.",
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
    body = {
        "schema": {"oneOf": [{"$ref": _REFERENCE.format(model=kind.__name__)} for kind in KINDS.values()]},
        "examples": {specs[name]["kind"]: {"value": specs[name]} for name in _SHOWN_EXAMPLES},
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
