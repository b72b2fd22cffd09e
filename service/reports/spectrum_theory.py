"""The variance that additive noise gives each mode of a linear equation."""

from typing import NamedTuple

import numpy as np

from service.reports.problems import Problem, Spec, components_in
from service.reports.settings import as_read
from service.reports.sides import Floats
from service.reports.style import literal
from service.reports.typesetting import tree_of
from solver.formula.algebra import degree
from solver.formula.operators import has_operators, split_operators
from solver.formula.states import SLOPES_OF, UNKNOWNS
from solver.formula.tree import Node, evaluate
from solver.noise.additive import AdditiveNoise
from solver.noise.laws.white import White
from solver.space.box import Box
from solver.space.decay import Decay
from solver.spec.limits import UNLIMITED
from solver.spec.reader import read_fields

_WITHOUT_A_REACTION = r"$\sigma^2 q\,(1 - e^{-2\mu t})\,/\,(2\mu)$"
_WITH_A_REACTION = r"$\sigma^2 q\,(1 - e^{-2(\mu - c)t})\,/\,(2(\mu - c))$"
_RATE = r"$\mu = \kappa\,|k|^{2\alpha}$"
_ANY_RATE = r"$\mu$ the decay rate of mode $k$"
_NOISE_FIELDS = ("rho", "noise_eigenvalues", "scalar_noise", "noise_amplitude", "noise_factor", "calculus")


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


def _label(growth: float | None, starts_at_zero: bool, rate: str, component: str) -> str:
    """It names each way in which the curve's equation differs from the job's."""
    differences = ["f = 0"] * (growth is None) + [f"{literal(component)}₀ = 0"] * (not starts_at_zero)
    title = f"theory for {' and '.join(differences)}" if differences else "theory"
    if not growth:
        return f"{title}:\n{_WITHOUT_A_REACTION},\nwith {rate}"
    return f"{title}:\n{_WITH_A_REACTION},\nwith {rate} and c = {growth:.6g}"


def _strengths(problem: Problem, spec: Spec) -> tuple[Floats, Box] | None:
    """σ²q, from a lone equation with the component's noise and nothing else. None unless it is additive and white."""
    factor = tree_of(as_read(problem["noise_factor"], spec))
    if factor is None or factor.variables:
        return None
    bare = {name: problem[name] for name in (*_NOISE_FIELDS, "final_time", "lengths", "origin", "boundary")}
    bare |= {"alpha": 1, "reaction": "0", "initial": "0", "parameters": problem["parameters"]}
    job = {"kind": "simulation", "problem": bare, "modes": 1, "steps": 1, "samples": 1}
    equation = read_fields(job, UNLIMITED).problem.equation
    noise, box = equation.components[0].noise, equation.box(spec["noise_modes"])
    return (noise.sigma(box) ** 2, box) if isinstance(noise, AdditiveNoise) and isinstance(noise.law, White) else None


def theory_of(spec: Spec, component: str, time: float) -> Theory | None:
    """On the modes of `noise_modes`. None if another component, a boundary value or a nonlinear operator drives it."""
    components = components_in(spec)
    problem, index = components[component], list(components).index(component)
    reaction = tree_of(as_read(problem["reaction"], spec, is_reaction=True))
    if not time or reaction is None or problem["boundary_values"] is not None:
        return None
    split = split_operators(reaction)
    of_others = {name for at, unknown in enumerate(UNKNOWNS) if at != index for name in (unknown, *SLOPES_OF[at])}
    if split.terms or split.linear.keys() - {index} or split.plain.variables & of_others:
        return None
    growth = _growth_rate(split.plain, UNKNOWNS[index])
    # The label could not then say which part of f the curve leaves out.
    if growth is None and has_operators(reaction):
        return None
    if not (noise := _strengths(problem, spec)):
        return None
    strengths, box = noise
    decay = Decay(problem["alpha"] or 1, problem["diffusivity"], split.linear.get(index, ()))
    rates = decay.signed_rates(box.squared_wavenumbers()) - (growth or 0)
    starts_at_zero = problem["initial"] in ("0", "0.0") and problem["initial_eigenvalues"] is None
    rate = _ANY_RATE if has_operators(reaction) else _RATE
    return Theory(_variances(strengths, rates, time), _label(growth, starts_at_zero, rate, component))
