from pydantic import Field
from pydantic_settings import BaseSettings, SettingsConfigDict

from fracspde_solver.formula import DEEPEST


class Limits(BaseSettings):
    """What one job may ask for. The upper bounds are those of the random counter and of the parser."""

    model_config = SettingsConfigDict(env_prefix="FRACSPDE_", env_ignore_empty=True)

    max_formula_length: int = Field(2000, ge=1)
    max_formula_depth: int = Field(50, ge=1, le=DEEPEST)
    max_modes: int = Field(2**22, ge=1, le=2**31)
    max_noise_modes: int = Field(2**24, ge=1, le=2**31)
    max_steps: int = Field(2**20, ge=1, le=2**31)
    max_samples: int = Field(10**7, ge=1, le=2**31 - 1)
    max_work: float = Field(1e13, gt=0)
    max_chunk_bytes: int = Field(2**31, ge=1)
    max_field_values: int = Field(2 * 10**7, ge=1)
    max_array_bytes: int = Field(2**26, ge=1)

    def exceeded(self, name: str, asked: float, what: str) -> str | None:
        """The complaint, if `asked` is over the limit called `name`."""
        limit = getattr(self, name)
        if asked <= limit:
            return None
        return f"{what}: {_readable(asked)} asked for, and the limit is {_readable(limit)} (FRACSPDE_{name.upper()})."


def _readable(count: float) -> str:
    if count > 10**300:
        return "over 1e+300"
    return str(int(count)) if count < 10**12 else f"{count:.4g}"


# For a spec that was accepted already, perhaps under other limits.
UNLIMITED = Limits.model_construct(
    max_formula_length=2**62,
    max_formula_depth=DEEPEST,
    max_modes=2**31,
    max_noise_modes=2**31,
    max_steps=2**31,
    max_samples=2**31 - 1,
    max_work=1e300,
    max_chunk_bytes=2**62,
    max_field_values=2**62,
    max_array_bytes=2**62,
)
