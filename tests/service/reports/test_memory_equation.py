"""The typeset equation with a Caputo derivative, and with noise that is correlated in time."""

import pytest

from fracspde_service.exports.notebook import with_linear_text
from fracspde_service.reports.equations.equation import equation_mathml
from fracspde_solver.model.problem import Problem
from tests.harness.specs import TABLE_1
from tests.service.reports.test_typesetting import read

CAPUTO = {"alpha": 1, "time_order": 0.6, "noise_integration": 0.4}
SCALAR = {"rho": None, "scalar_noise": True}


@pytest.mark.parametrize(
    ("problem", "equation"),
    [
        ({}, "∂t0.6u=Δu+sin(u)+I0.4(dBdt)"),
        ({"noise_integration": 0, "alpha": 0.5, "reaction": "-u + 1"}, "∂t0.6u=−(−Δ)0.5u−u+1+dBdt"),
        ({"reaction_integration": 0.3, "reaction": "-u + 1"}, "∂t0.6u=Δu+I0.3(−u+1)+I0.4(dBdt)"),
        ({"reaction": "0", "noise_factor": "1 + u"}, "∂t0.6u=Δu+I0.4((1+u)dBdt)"),
        ({"reaction": "0", "noise_factor": "-2*u", "noise_integration": 0}, "∂t0.6u=Δu−2udBdt"),
        ({"diffusivity": 0, "reaction": "-u", "noise_amplitude": 0}, "∂t0.6u=−u"),
        ({"diffusivity": 0, "reaction": "0", "noise_amplitude": 0}, "∂t0.6u=0"),
    ],
)
def test_the_caputo_equation(problem, equation):
    assert read(**CAPUTO | problem)[0] == equation


def test_every_order_is_defined_and_beta_means_one_thing():
    _, conditions = read(**CAPUTO, reaction_integration=0.3)
    assert "B=∑jλj−0.2Wjej with independent Brownian motions Wj;" in conditions
    assert "∂t0.6 is the Caputo derivative of order β=0.6;" in conditions
    assert "integral in time, of order a=0.3 on the reaction and b=0.4 on the noise;" in conditions
    assert conditions.count("β") == 1


def test_what_the_equation_lacks_is_not_defined():
    text = "".join(read(**CAPUTO, reaction_integration=0.3, reaction="0", noise_amplitude=0, hurst=0.7))
    assert [word for word in ("Caputo", "Liouville", "Hurst") if word in text] == ["Caputo"]


def test_the_notation_gives_way_to_the_specs_names():
    equation, conditions = read(**CAPUTO, hurst=0.7, reaction="I", parameters={"I": 1, "W": 2, "beta": 3, "H": 4})
    assert equation == "∂t0.6u=Δu+I+J0.4(dBdt)"
    for words in ("motions Zj;", "derivative of order 0.6;", "J is the Riemann", "Hurst index 0.7 and", "; β=3; H=4."):
        assert words in conditions


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        ({"hurst": 0.7}, "with independent fractional Brownian motions βj; a fractional Brownian motion here has"),
        ({"hurst": 0.7}, "Hurst index H=0.7 and variance t1.4"),
        ({"hurst": 0.7} | SCALAR, "B=β, one fractional Brownian motion for the whole box"),
        ({"hurst": 0.2, "rho": None, "noise_eigenvalues": "j^-2"}, "qj=j−2 and independent fractional Brownian"),
        ({"correlation_time": 0.1}, "with independent integrated Ornstein–Uhlenbeck processes βj;"),
        ({"correlation_time": 0.1} | SCALAR, "correlation time θ=0.1 and covariance e−|t−s|/θ/(2⋅θ)"),
    ],
)
def test_correlated_noise_is_named_and_defined(problem, words):
    assert words in read(**problem)[1]


@pytest.mark.parametrize("calculus", ["ito", "stratonovich"])
def test_correlated_noise_has_the_ordinary_calculus(calculus):
    equation, conditions = read(correlation_time=0.1, noise_factor="1 + x", calculus=calculus)
    assert equation.endswith("dt+(1+x)dB")
    assert [word for word in ("ordinary calculus", "Itô", "Stratonovich", "Brownian") if word in conditions] == [
        "ordinary calculus"
    ]


def test_fields_that_bring_no_memory_change_nothing():
    assert read(hurst=0.5, time_order=1.0, noise_integration=0.0, noise_factor="u") == read(noise_factor="u")


def test_a_system_defines_its_memory_once():
    components = {"u": {"reaction": "-v"}, "v": {"reaction": "0"} | SCALAR}
    of_u, of_v, shared, *own = read(**CAPUTO, hurst=0.7, components=components)
    assert (of_u, of_v) == ("∂t0.6u=Δu−v+I0.4(dBudt)", "∂t0.6v=Δv+I0.4(dBvdt)")
    assert all(word in shared and word not in "".join(own) for word in ("Caputo", "Liouville", "Hurst"))
    assert "Bv=Wv, one fractional Brownian motion" in own[1]


def test_the_equation_reads_right_without_its_tags():
    html = with_linear_text(equation_mathml(Problem(**TABLE_1 | CAPUTO)))
    line = "".join(piece.partition(">")[2] for piece in html.partition("</p>")[0].split("<"))
    assert line.replace("\u2061", "") == "∂_t^0.6u=Δu+sin(u)+I^0.4((dB)/(dt))"
