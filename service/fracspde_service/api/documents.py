"""The shapes of the API's answers, for the OpenAPI schema."""

from typing import Any, Literal

from pydantic import BaseModel, Field

from fracspde_service.api.problems import PROBLEM_JSON

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]


class Notice(BaseModel):
    code: str
    detail: str


class Row(BaseModel):
    steps: int | None = Field(None, description="In a time study.")
    modes: int | None = Field(None, description="In a space study.")
    step_size: float
    error: float
    error_stderr: float | None
    rate: float | None
    rate_stderr: float | None


class Series(BaseModel):
    name: str
    theoretical_rate: float | None = Field(description="Null in a system, with operator terms, and with memory.")
    theory_applies: bool | None = Field(
        None, description="Whether the equation is known to meet that rate's assumptions. Absent before 0.3.0."
    )
    fitted_rate: float | None
    fitted_rate_ci: list[float] | None = Field(description="The 95% interval; it covers sampling error alone.")
    rows: list[Row]


class Statistic(BaseModel):
    mean: list[float]
    stderr: list[float | None]
    bias: list[float | None] | None = Field(None, description="The estimated distance from the equation's own value.")


class PointStatistic(Statistic):
    position: list[float]
    component: str | None = Field(None, description="Only in a system, which has every component at each position.")


class Result(BaseModel):
    gamma: float | None = Field(description="In a system, the least of its noisy components. Null with operator terms.")
    truncation_error: float | None = Field(description="The RMS norm at the final time of the noise's modes left out.")
    solver_version: str
    cpu_seconds: float


class StudyResult(Result):
    error_measure: Literal[
        "distance-to-twice-the-steps",
        "distance-to-reference",
        "distance-to-exact",
        "weak-to-twice-the-steps",
        "weak-to-reference",
        "weak-to-exact",
    ]
    series: list[Series]


class SimulationResult(Result):
    times: list[float]
    mean_square_norm: Statistic
    observables: dict[str, Statistic]
    points: list[PointStatistic]


class Level(BaseModel):
    modes: list[int]
    steps: int
    samples: int
    mean: list[float] = Field(description="Over the observables, and then the points.")
    variance: list[float]


class ExpectationResult(Result):
    times: list[float]
    observables: dict[str, Statistic]
    points: list[PointStatistic]
    tolerance_met: bool
    work: int
    levels: list[Level]


class Partial(BaseModel):
    samples: int = Field(description="Those done so far.")


class PartialStudyResult(StudyResult, Partial):
    pass


class PartialSimulationResult(SimulationResult, Partial):
    until: float | None = Field(None, description="The last output time reached, if the samples have more to reach.")


class PartialExpectationResult(ExpectationResult, Partial):
    pass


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
