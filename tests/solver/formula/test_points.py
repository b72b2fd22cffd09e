"""u(0.5) is no product."""

import pytest

from solver import SpecError
from solver.plan import Plan
from tests.harness.specs import expectation, simulation, study

PARAMETERS = {"parameters": {"a": 0.3, "L": 1}}
IN_NUMBERS = [
    "u(0.5)",
    "2u (1/2)^2",
    "u(-1)",
    "u(pi/4)",
    "u(0.5, 0.25)",
    "U[.25]",
    r"u\left(\frac{1}{2}\right)",
    "u(1e-3)",
]
WITH_PARAMETERS = ["u(a)", "u(L/2)", "sin(u(-a*L))"]
PRODUCTS = ["u(1 - u)", "u(1 - a)", "u(t - 1)", "u(2*x)", "u(1 + 2)", "u*(0.5)", "(u)(0.5)", "a(0.5)u"]


def observing(formula):
    observables = {"h": formula}
    return [
        simulation(PARAMETERS, observables=observables),
        expectation(PARAMETERS, observables=observables),
        study(PARAMETERS, weak_observable=formula),
    ]


def solving(formula):
    return [simulation(PARAMETERS | {field: formula}) for field in ("reaction", "noise_factor")]


@pytest.mark.parametrize("formula", IN_NUMBERS + WITH_PARAMETERS)
def test_a_point_is_refused(formula):
    for spec in observing(formula) + (solving(formula) if formula in IN_NUMBERS else []):
        with pytest.raises(SpecError, match=r"is the value at a point.*under points"):
            Plan.read(spec)


def test_so_is_a_slope_at_a_point():
    with pytest.raises(SpecError, match=r"for a product write u_x\*\(0\)"):
        Plan.read(simulation({"reaction": "u_x(0)"}))


@pytest.mark.parametrize("formula", PRODUCTS + WITH_PARAMETERS)
def test_a_product_stays_one(formula):
    for spec in solving(formula) + (observing(formula) if formula in PRODUCTS else []):
        assert "u" in Plan.read(spec).spec.problem.tree(formula).variables
