"""The result of each kind of job. The solver writes these shapes as JSON, and the reports read them."""

from typing import Literal

from pydantic import BaseModel, Field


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
