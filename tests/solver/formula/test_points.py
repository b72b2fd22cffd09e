"""u(0.5) is no product."""

import pytest

from fracspde_solver.errors import SpecError
from fracspde_solver.formula.algebra.functionals import POINT, all_functionals
from fracspde_solver.formula.parse.parser import parse
from fracspde_solver.plan import Plan
from tests.harness.solving import solve
from tests.harness.specs import expectation, simulation, study

PARAMETERS = {"parameters": {"a": 0.3, "L": 1}}
IN_NUMBERS = [
    "u(0.5)",
    "2u (1/2)^2",
    "u(-1)",
    "u(pi/4)",
    "u(0.5, 0.25)",
    "u[.25]",
    r"u\left(\frac{1}{2}\right)",
    "u(1e-3)",
]
WITH_PARAMETERS = ["u(a)", "u(L/2)", "sin(u(-a*L))", "u(L - 0.1)", "u(1 - a)", "u(0.25 + 0.5)", "u(gamma(2) - a)"]
PRODUCTS = [
    "u(1 - u)",
    "u^2(1 - u)",
    "u(x - u)",
    "u[1 - u]",
    "u*(t - 1)",
    "u*(0.5)",
    "(u)(0.5)",
    "a(0.5)u",
    "a(1 - x)u",
]
SHIFTS = [
    "u(t - 1)", "u[t-1]", "u(x + a)", "u(1 - x)", "u(2*x)", "u (t-1)", r"u\left(t - a\right)", "u{t-1}", "u(x, t - 1)",
    "u*u(x + a)", "xu(1 - x)", "u_x(t - 1)", "u^2(t - 1)", "u²(x + a)", "u^{2}(0.5)", "laplace(u)(x + a)", "Δu(t - 1)",
]  # fmt: skip


def solving(formula):
    return [simulation(PARAMETERS | {field: formula}) for field in ("reaction", "noise_factor")]


def points_in(formula):
    tree = parse(formula, parameters=PARAMETERS["parameters"], is_observable=True)
    return [reading for reading in all_functionals([tree]).values() if reading.op == POINT]


@pytest.mark.parametrize("formula", IN_NUMBERS + WITH_PARAMETERS)
def test_an_observable_reads_a_point(formula):
    assert len(points_in(formula)) == 1


@pytest.mark.parametrize("formula", IN_NUMBERS + WITH_PARAMETERS)
def test_an_equation_refuses_it(formula):
    for spec in solving(formula):
        with pytest.raises(SpecError, match="only an observable takes a value at a point"):
            Plan.read(spec)


@pytest.mark.parametrize("formula", SHIFTS)
def test_a_shift_or_a_delay_is_refused_everywhere(formula):
    # Several arguments cannot be a factor.
    advice = "write u alone$" if "," in formula else r"for a product write .*\*|ambiguous what Δ acts on"
    for spec in (simulation(PARAMETERS | {"reaction": formula}), simulation(PARAMETERS, observables={"h": formula})):
        with pytest.raises(SpecError, match=advice):
            Plan.read(spec)


def test_so_is_the_noise_at_another_time():
    spec = study({"rho": None, "scalar_noise": True})
    Plan.read(spec | {"exact": "B(1 - B)*x"})
    with pytest.raises(SpecError, match=r"for a product write B\*\(t/2\)"):
        Plan.read(spec | {"exact": "B(t/2)*x"})


def test_a_point_with_a_difference_has_the_value_there():
    spec = simulation(PARAMETERS, observables={"near": "u(L - 0.1)"}, points=[0.9])
    result = solve(spec).result
    assert result["observables"]["near"]["mean"] == pytest.approx(result["points"][0]["mean"], rel=1e-12)


def test_so_is_a_slope_at_a_point():
    with pytest.raises(SpecError, match=r"for a product write u_x\*\(0\)"):
        Plan.read(simulation({"reaction": "u_x(0)"}))


@pytest.mark.parametrize("formula", PRODUCTS)
def test_a_product_stays_one(formula):
    for spec in solving(formula):
        assert "u" in Plan.read(spec).spec.problem.tree(formula).variables
    assert not points_in(formula)


@pytest.mark.parametrize(
    ("formula", "complaint"),
    [
        ("u(1.5)", "outside the box"),
        ("time_max(abs(u_x(-a)))", "outside the box"),
        ("u(0.5, 0.25)", "needs 1 coordinate"),
        ("u[1]", "takes no index"),
        ("laplace(u)(0.5)", "only u and its derivatives"),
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
