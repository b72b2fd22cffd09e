"""The variance that additive noise gives each mode of a linear equation."""

from typing import NamedTuple

import numpy as np

from service.reports.field_plot import Floats
from service.reports.settings import Spec, problem_of
from solver.equation.equation import Equation
from solver.formula.algebra import degree
from solver.formula.tree import Node, evaluate
from solver.noise.additive import AdditiveNoise
from solver.noise.laws.white import White
from solver.spec.limits import UNLIMITED
from solver.spec.reader import read_fields

_WITHOUT_A_REACTION = r"$\sigma^2 q\,(1 - e^{-2\mu t})\,/\,(2\mu)$"
_WITH_A_REACTION = r"$\sigma^2 q\,(1 - e^{-2(\mu - c)t})\,/\,(2(\mu - c))$"
_RATE = r"$\mu = \kappa\,|k|^{2\alpha}$"


class Theory(NamedTuple):
    variances: Floats
    label: str


def _growth_rate(reaction: Node) -> float | None:
    """c, if f = c u."""
    if reaction.variables - {"u"} or degree(reaction, "u") > 1 or evaluate(reaction, {"u": 0.0}) != 0:
        return None
    return float(evaluate(reaction, {"u": 1.0}))


def _variances(strengths: Floats, rates: Floats, time: float) -> Floats:
    """σ²q (1 − e^−2rt)/(2r), which is σ²q t at r = 0. An unstable mode has r < 0."""
    with np.errstate(all="ignore"):
        return strengths * np.where(rates == 0, time, -np.expm1(-2 * rates * time) / (2 * rates))


def _label(growth: float | None, starts_at_zero: bool) -> str:
    """It names each way in which the curve's equation differs from the job's."""
    differences = ["f = 0"] * (growth is None) + ["u₀ = 0"] * (not starts_at_zero)
    title = f"theory for {' and '.join(differences)}" if differences else "theory"
    if not growth:
        return f"{title}:\n{_WITHOUT_A_REACTION},\nwith {_RATE}"
    return f"{title}:\n{_WITH_A_REACTION},\nwith {_RATE} and c = {growth:.6g}"


def _equation(spec: Spec) -> Equation:
    """Without its initial data, which may be an array that is not at hand."""
    bare = {"kind": "simulation", "problem": spec["problem"] | {"initial": "0"}, "modes": 1, "steps": 1, "samples": 1}
    return read_fields(bare, UNLIMITED).problem.equation


def theory_of(spec: Spec, time: float) -> Theory | None:
    """On the modes of `noise_modes`. None unless the noise is additive and white in time."""
    equation, problem = _equation(spec), problem_of(spec)
    noise = equation.component.noise
    if not (time and isinstance(noise, AdditiveNoise) and isinstance(noise.law, White)):
        return None
    process, growth = noise.process(equation.box(spec["noise_modes"])), _growth_rate(equation.component.reaction)
    starts_at_zero = problem["initial"] in ("0", "0.0") and problem["initial_eigenvalues"] is None
    return Theory(_variances(process.sigma**2, process.mu - (growth or 0), time), _label(growth, starts_at_zero))
