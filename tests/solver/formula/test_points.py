"""u(0.5) is no product."""

import pytest

from solver import SpecError
from solver.formula.parser import parse
from solver.formula.points import Points
from solver.formula.readings import POINT, all_readings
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


def solving(formula):
    return [simulation(PARAMETERS | {field: formula}) for field in ("reaction", "noise_factor")]


def points_in(formula):
    tree = parse(formula, parameters=PARAMETERS["parameters"], points=Points.READ)
    return [reading for reading in all_readings([tree]).values() if reading.op == POINT]


@pytest.mark.parametrize("formula", IN_NUMBERS + WITH_PARAMETERS)
def test_an_observable_reads_a_point(formula):
    assert len(points_in(formula)) == 1


@pytest.mark.parametrize("formula", IN_NUMBERS)
def test_an_equation_refuses_it(formula):
    for spec in solving(formula):
        with pytest.raises(SpecError, match="is the value at a point, which only an observable takes"):
            Plan.read(spec)


def test_so_is_a_slope_at_a_point():
    with pytest.raises(SpecError, match=r"for a product write u_x\*\(0\)"):
        Plan.read(simulation({"reaction": "u_x(0)"}))


@pytest.mark.parametrize("formula", PRODUCTS + WITH_PARAMETERS)
def test_a_product_stays_one(formula):
    for spec in solving(formula):
        assert "u" in Plan.read(spec).spec.problem.tree(formula).variables
    assert formula in WITH_PARAMETERS or not points_in(formula)


@pytest.mark.parametrize(
    ("formula", "complaint"),
    [
        ("u(1.5)", "outside the box"),
        ("time_max(abs(u_x(-a)))", "outside the box"),
        ("u(0.5, 0.25)", "needs 1 coordinate"),
        ("u[1]", "takes no index"),
        ("laplace(u)(0.5)", "only u and its slopes"),
    ],
)
def test_a_point_that_is_none_is_refused_in_every_kind(formula, complaint):
    for spec in (
        simulation(PARAMETERS, observables={"h": formula}),
        expectation(PARAMETERS, observables={"h": formula}),
        study(PARAMETERS, weak_observable=formula),
    ):
        with pytest.raises(SpecError, match=complaint):
            Plan.read(spec)
