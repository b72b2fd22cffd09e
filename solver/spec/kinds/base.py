"""The fields that job kinds share."""

import secrets
from collections import Counter
from typing import Annotated, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationInfo, field_validator

from solver.spec.problem import Problem
from solver.spec.values import (
    Count,
    Label,
    Listed,
    Whole,
    enforce,
)

Item = TypeVar("Item")

MOST_ROWS = 64


def _distinct(items: list[Item]) -> list[Item]:
    if repeated := [item for item, count in Counter(items).items() if count > 1]:
        raise ValueError(f"{repeated[0]} is listed more than once; list each once.")
    return items


def _steps_within_limit(steps: int, info: ValidationInfo) -> int:
    enforce(info, "max_steps", steps, "Steps")
    return steps


Distinct = AfterValidator(_distinct)
Steps = Annotated[Count, AfterValidator(_steps_within_limit)]
Rows = Annotated[list[Count], Field(min_length=1, max_length=MOST_ROWS), Listed, Distinct, AfterValidator(sorted)]


class Spec(BaseModel):
    """What every kind has."""

    model_config = ConfigDict(extra="forbid")

    kind: str
    name: Label | None = None
    problem: Problem
    samples: Count = Field(description="The number of Monte Carlo paths.")
    seed: Whole = Field(default_factory=lambda: secrets.randbits(53), description="0 to 2^53 − 1; drawn if absent.")

    @field_validator("samples")
    @classmethod
    def _samples_within_limit(cls, samples: int, info: ValidationInfo) -> int:
        enforce(info, "max_samples", samples, "Samples")
        return samples

    @field_validator("seed")
    @classmethod
    def _seed_in_range(cls, seed: int) -> int:
        if not 0 <= seed < 2**53:
            raise ValueError(f"The seed must lie between 0 and 2^53 − 1 = {2**53 - 1}.")
        return seed
