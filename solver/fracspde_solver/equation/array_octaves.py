"""How many modes an expectation must start with, so that its levels cannot all miss a part of an array."""

import numpy as np

from fracspde_solver.equation.component import Component
from fracspde_solver.equation.equation import Equation
from fracspde_solver.equation.randomness import Rises, initial_influence, rises
from fracspde_solver.space.arrays.profile import profile_of
from fracspde_solver.space.arrays.spectrum import lumps_of_array
from fracspde_solver.space.box import Box


def rises_of_the_array(
    equation: Equation, component: Component, box: Box, negligible: float, first_time: float
) -> Rises:
    """Finds the `Rises` of an initial array's squared norm, weighted by its influence from `first_time` on.

    A formula has none.
    """
    profile = profile_of(component.initial)
    if profile is None:
        return Rises(0, 0)
    lumps = lumps_of_array(profile, box)
    weighted = lumps.totals * initial_influence(equation, component, lumps.eigenvalues, first_time)
    return rises(np.bincount(lumps.octaves, weighted).astype(float), equation.dimension, negligible)
