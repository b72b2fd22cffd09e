"""The shapes of the API's answers around the model's results, for the OpenAPI schema."""

from typing import Any, Literal

from pydantic import BaseModel, Field

from fracspde_service.api.problems import PROBLEM_JSON
from fracspde_solver.model.results import (
    ExpectationResult,
    PartialExpectationResult,
    PartialSimulationResult,
    PartialStudyResult,
    SimulationResult,
    StudyResult,
)

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]


class Notice(BaseModel):
    code: str
    detail: str


class Progress(BaseModel):
    fraction: float
    eta_seconds: float | None
    note: str | None = Field(None, description="Only while a queued job waits for the kernels to be compiled.")


class ListedJob(BaseModel):
    id: str
    name: str | None
    status: Status
    spec: dict[str, Any] = Field(description="With every default filled in.")
    progress: Progress
    created_at: str
    started_at: str | None
    finished_at: str | None
    warnings: list[Notice]
    error: Notice | None


class Job(ListedJob):
    result: StudyResult | SimulationResult | ExpectationResult | None
    partial_result: PartialStudyResult | PartialSimulationResult | PartialExpectationResult | None = Field(
        description="A running or cancelled job's result so far."
    )


class JobPage(BaseModel):
    jobs: list[ListedJob]
    next: str | None = Field(description="The cursor of the next page.")


class Estimate(BaseModel):
    cpu_seconds: float | None = Field(
        description="On one core, to a factor of about two; null if not known beforehand."
    )
    chunks: int | None
    chunk_bytes: int
    work: int
    field_values: int
    note: str | None = Field(None, description="Says so where the cost is not known, and `work` is only a cap.")


class DryRun(BaseModel):
    spec: dict[str, Any]
    warnings: list[Notice]
    estimate: Estimate


class Sweep(BaseModel):
    jobs: list[Job] = Field(description="One for each combination; the sweep's last key varies fastest.")


class SweepDryRun(BaseModel):
    jobs: list[DryRun]
    count: int
    warnings: list[Notice]
    estimate: Estimate = Field(description="Of all the jobs together.")


class Fields(BaseModel):
    grid: list[list[float]] = Field(description="The interior points of each axis.")
    times: list[float]
    components: list[str] | None = Field(
        None, description="A system's names. Its fields, modes and noise have an axis for them, after that of time."
    )
    mean: list[Any] = Field(description="[time][x][y][z]")
    variance: list[Any] | None = Field(description="Like mean; null with one sample.")
    paths: list[Any] = Field(description="[path][time][x][y][z]")
    values: list[Any] | None = Field(description="[sample][time][quantity]; null without keep_values.")
    quantities: list[str] | None = Field(description="The names along the last axis of values.")
    mode_mean: list[Any] | None = Field(description="[time][mode in x][in y][in z]; null without spectrum.")
    mode_variance: list[Any] | None = Field(description="Like mode_mean; null with one sample.")
    wavenumbers: list[list[float]] | None = Field(description="Those of each axis's modes.")
    noise: list[Any] | None = Field(description="Like paths, or [path][time] if scalar; null without keep_noise.")
    spec: dict[str, Any]
    solver_version: str


class Array(BaseModel):
    digest: str = Field(description="Its name in a spec. It depends on the numbers, and not on the file's format.")
    shape: list[int]
    coordinates: list[Literal["x", "y", "z"]] = Field(description="Empty for a bare array.")


class SchemeDescription(BaseModel):
    name: str
    formula: str
    order: str
    order_basis: Literal["proved", "measured"]
    source: str


class SchemeList(BaseModel):
    schemes: list[SchemeDescription]


class Health(BaseModel):
    status: Literal["ok"]
    version: str


class Fault(BaseModel):
    pointer: str
    detail: str


class ProblemDocument(BaseModel):
    title: str
    status: int
    detail: str
    errors: list[Fault] = Field([], description="For a bad spec: every fault.")


_MEANINGS = {
    400: "The body is not JSON, or the Host is not allowed.",
    401: "The token is missing or wrong.",
    403: "A write from another site's page.",
    404: "No such job or array, or no such export of a job.",
    409: "The job has not succeeded.",
    413: "The body is too large.",
    422: "A bad spec, array, parameter or idempotency key.",
    429: "Too many unfinished jobs.",
    503: "The database or the broker is unavailable, or workers cannot start.",
}


def problems(*statuses: int) -> dict[int | str, dict[str, Any]]:
    content = {PROBLEM_JSON: {"schema": {"$ref": "#/components/schemas/ProblemDocument"}}}
    return {status: {"description": _MEANINGS[status], "content": content} for status in statuses}
