"""The ways in which a doubt or an expectation may want the readings taken."""

from dataclasses import dataclass

from solver.quantities.beyond import Beyond

# Of the size of u. It allows for many steps, and for the quadrature of the initial data.
ROUNDING_OF_U = 1e-11


@dataclass(frozen=True)
class View:
    beyond: Beyond | None = None  # The readings are averaged over that noise.
    is_stretched: bool = False  # Each extreme and first time is as far out as it may lie between nodes or steps.
    blur: float = 0.0  # Conditions are ramps that reach so many standard deviations to each side.
    is_rounded: bool = False  # u and each integral are off by `ROUNDING_OF_U` of their size.
