"""The ways in which a doubt or an expectation may want the readings taken."""

from collections.abc import Mapping
from dataclasses import dataclass

from fracspde_solver.quantities.beyond import Beyond

# Of the size of u. It allows for many steps, and for the quadrature of the initial data.
ROUNDING_OF_U = 1e-11


@dataclass(frozen=True)
class View:
    beyond: Beyond | None = None  # The readings are averaged over that noise.
    stretches_nodes: bool = False  # Each extreme over the box is as far out as it may lie between two nodes.
    stretches_steps: bool = False  # So is each extreme over time, and each first time, between two steps.
    blur: float = 0.0  # Conditions are ramps that reach so many standard deviations to each side.
    start: Mapping[str, float] | None = None  # These readings have those values at t = 0.
    is_rounded: bool = False  # u and each integral are off by `ROUNDING_OF_U` of their size.
