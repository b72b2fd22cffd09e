"""The lifts of boundary values."""

import gc
import weakref

import numpy as np

from fracspde_solver.input.arrays.objects import with_arrays_named
from fracspde_solver.input.limits import UNLIMITED
from fracspde_solver.input.reader import read_fields
from fracspde_solver.space.arrays.profile import profile_of
from fracspde_solver.space.lifts import field_of


def test_taking_a_field_of_an_initial_array_does_not_keep_it_alive():
    problem = {"alpha": 1, "rho": 1, "final_time": 1, "reaction": "0", "initial": np.linspace(0, 1, 7)}
    spec = {"kind": "simulation", "problem": problem, "modes": 7, "steps": 1, "samples": 1}
    initial = read_fields(with_arrays_named(spec), UNLIMITED).problem.equation.components[0].initial
    profile = weakref.ref(profile_of(initial))
    assert field_of("u", initial) is initial
    del initial
    gc.collect()
    assert profile() is None
