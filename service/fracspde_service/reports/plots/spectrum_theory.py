"""The variance that additive noise gives each mode of a linear equation."""

from typing import NamedTuple

import numpy as np

from fracspde_service.reports.captions.settings import as_read
from fracspde_service.reports.captions.typesetting import tree_of
from fracspde_service.reports.plots.sides import Floats
from fracspde_service.reports.plots.style import literal
from fracspde_solver.formula.algebra.operators import has_operators, split_operators
from fracspde_solver.formula.algebra.terms import degree
from fracspde_solver.formula.states import DERIVATIVES_OF, UNKNOWNS
from fracspde_solver.formula.tree import Node, evaluate
from fracspde_solver.input.building import Builder
from fracspde_solver.model.kinds import Simulation
from fracspde_solver.model.problem import Problem
from fracspde_solver.noise.spectral import AdditiveNoise
from fracspde_solver.noise.laws.base import Law
from fracspde_solver.space.box import Box
from fracspde_solver.space.linear_symbol import LinearSymbol

_WITHOUT_A_REACTION = r"$\sigma^2 q\,(1 - e^{-2\mu t})\,/\,(2\mu)$"
_WITH_A_REACTION = r"$\sigma^2 q\,(1 - e^{-2(\mu - c)t})\,/\,(2(\mu - c))$"
_UNDER_CORRELATED_NOISE = r"$\sigma^2 q\,\mathrm{Var}\int_0^t e^{-RATE(t - s)}\,d\beta(s)$"
_UNDER_A_CAPUTO_DERIVATIVE = (
    r"$\sigma^2 q\,\mathrm{Var}\int_0^t K(t - s)\,dW(s)$,"
    "\n"
    r"$K(t) = t^{\beta + b - 1} E_{\beta, \beta + b}(-RATE t^\beta)$"
)
_RATE = r"$\mu = \kappa\,|k|^{2\alpha}$"
_ANY_RATE = r"$\mu$ the decay rate of mode $k$"


class Theory(NamedTuple):
    variances: Floats
    label: str


def _growth_rate(reaction: Node, unknown: str) -> float | None:
    """c, if f = c u."""
    if reaction.variables - {unknown} or degree(reaction, unknown) > 1 or evaluate(reaction, {unknown: 0.0}) != 0:
        return None
    return float(evaluate(reaction, {unknown: 1.0}))


def _variances(strengths: Floats, rates: Floats, time: float) -> Floats:
    """σ²q (1 − e^−2rt)/(2r), which is σ²q t at r = 0. An unstable mode has r < 0."""
    with np.errstate(all="ignore"):
        return strengths * np.where(rates == 0, time, -np.expm1(-2 * rates * time) / (2 * rates))


def _variances_with_memory(law: Law, strengths: Floats, rates: Floats, time: float) -> Floats:
    """NaN for an unstable mode, which no law covers. A box has far fewer rates than modes."""
    distinct, places = np.unique(np.maximum(rates, 0), return_inverse=True)
    variances = law.variance(np.ones_like(distinct), distinct, time)[places].reshape(rates.shape)
    return np.where(rates < 0, np.nan, strengths * variances)


def _formula(problem: Problem, growth: float | None) -> str:
    if not problem.has_memory:
        return _WITH_A_REACTION if growth else _WITHOUT_A_REACTION
    formula = _UNDER_A_CAPUTO_DERIVATIVE if problem.has_caputo_derivative else _UNDER_CORRELATED_NOISE
    return formula.replace("RATE", r"(\mu - c)" if growth else r"\mu")


def _label(problem: Problem, growth: float | None, rate: str, component: str) -> str:
    """It names each way in which the curve's equation differs from the job's."""
    starts_at_zero = problem.initial in ("0", "0.0") and problem.initial_eigenvalues is None
    differences = ["f = 0"] * (growth is None) + [f"{literal(component)}₀ = 0"] * (not starts_at_zero)
    title = f"theory for {' and '.join(differences)}" if differences else "theory"
    return f"{title}:\n{_formula(problem, growth)},\nwith {rate}" + (f" and c = {growth:.6g}" if growth else "")


def _strengths(own: Problem, spec: Simulation) -> tuple[Floats, Law, Box] | None:
    """Returns σ²q if the component's noise is additive. It is built alone, since other noise would change its type."""
    factor = tree_of(as_read(own.noise_factor, spec.problem))
    if factor is None or factor.variables:
        return None
    alone = own.model_dump() | {"alpha": 1, "diffusivity": 1, "reaction": "0", "initial": "0"}
    equation = Builder(Problem.model_validate(alone | {"initial_eigenvalues": None})).equation()
    noise, box = equation.components[0].noise, equation.box(spec.noise_modes or spec.modes)
    return (noise.sigma(box) ** 2, noise.law, box) if isinstance(noise, AdditiveNoise) else None


def theory_of(spec: Simulation, component: str, time: float) -> Theory | None:
    """On the modes of `noise_modes`. None if another component, a boundary value or a nonlinear operator drives it."""
    components = spec.problem.by_component
    problem, index = components[component], list(components).index(component)
    reaction = tree_of(as_read(str(problem.reaction), spec.problem, is_reaction=True))
    if not time or reaction is None or problem.boundary_values is not None:
        return None
    split = split_operators(reaction)
    of_others = {name for at, unknown in enumerate(UNKNOWNS) if at != index for name in (unknown, *DERIVATIVES_OF[at])}
    if split.terms or split.linear.keys() - {index} or split.plain.variables & of_others:
        return None
    growth = _growth_rate(split.plain, UNKNOWNS[index])
    # Under an integral in time, not even a linear reaction is a shift of μ.
    if problem.reaction_integration and (growth or has_operators(reaction)):
        growth = None
    # The label could not then say which part of f the curve leaves out.
    if growth is None and has_operators(reaction):
        return None
    if not (noise := _strengths(problem, spec)):
        return None
    strengths, law, box = noise
    decay = LinearSymbol(problem.alpha or 1, problem.kappa, split.linear.get(index, ()))
    rates = decay.signed_rates(box.squared_wavenumbers()) - (growth or 0)
    label = _label(problem, growth, _ANY_RATE if has_operators(reaction) else _RATE, component)
    if not problem.has_memory:
        return Theory(_variances(strengths, rates, time), label)
    if (rates < 0).all():
        return None
    label += ",\nfor the modes that do not grow" if (rates < 0).any() else ""
    return Theory(_variances_with_memory(law, strengths, rates, time), label)
