"""The parts of the OpenAPI schema that FastAPI cannot see, because bodies and tokens are read by hand."""

from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from service.api.catalogue import example_specs
from service.api.documents import ProblemDocument
from solver.spec.kinds import KINDS

_REFERENCE = "#/components/schemas/{model}"
_SHOWN_EXAMPLES = ("table-1", "space-study", "allen-cahn-1d", "expectation")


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
    if needs_token:
        schema["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        for path, operations in schema["paths"].items():
            for operation in operations.values() if path.startswith("/jobs") else ():
                operation["security"] = [{"token": []}]
    return schema
