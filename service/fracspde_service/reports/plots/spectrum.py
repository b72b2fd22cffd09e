"""The structure factor S(k) = E|û_k|² at the last output time, beside its theory where that is known.

The theory is the variance that additive noise gives each mode of a linear equation.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from fracspde_service.reports.captions.settings import as_read
from fracspde_service.reports.captions.typesetting import tree_of
from fracspde_service.reports.job import Fields
from fracspde_service.reports.plots.fields import Scene
from fracspde_service.reports.plots.sides import Floats
from fracspde_service.reports.plots.style import line_width, literal, marker_size, next_colour
from fracspde_solver.formula.algebra.operators import has_operators, split_operators
from fracspde_solver.formula.algebra.terms import degree
from fracspde_solver.formula.tree import DERIVATIVES_OF, UNKNOWNS, Node, evaluate
from fracspde_solver.input.building import Builder
from fracspde_solver.model.kinds import Simulation
from fracspde_solver.model.problem import Problem
from fracspde_solver.noise.laws.base import Law
from fracspde_solver.noise.spectral import AdditiveNoise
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
# The ratio of a shell's outer |k| to its inner. On an interval it joins unequal ones only beyond the 1000th.
_SHELL_ON_AN_INTERVAL, _SHELL = 1.001, 1.06
# Of the largest S. It is the square of a coefficient's rounding error.
_ROUNDING = 1e-34
_MOST_MARKED_SHELLS = 300


class _Theory(NamedTuple):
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


def _theory_of(spec: Simulation, component: str, time: float) -> _Theory | None:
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
        return _Theory(_variances(strengths, rates, time), label)
    if (rates < 0).all():
        return None
    label += ",\nfor the modes that do not grow" if (rates < 0).any() else ""
    return _Theory(_variances_with_memory(law, strengths, rates, time), label)


def _structure_factor(fields: Fields, samples: int) -> Floats:
    """The mean of the squares over n samples: mean² + (n − 1)/n · variance, since the variance divides by n − 1."""
    squares: Floats = fields["mode_mean"][-1] ** 2
    return squares + (samples - 1) / samples * fields["mode_variance"][-1] if "mode_variance" in fields else squares


class _Shells:
    """The modes in groups of nearly equal |k|, without the constant mode."""

    def __init__(self, fields: Fields) -> None:
        axes = [fields[name] for axis in "xyz" if (name := f"wavenumbers_{axis}") in fields]
        sizes = np.sqrt(sum(along**2 for along in np.ix_(*axes)))
        self.ratio = _SHELL_ON_AN_INTERVAL if len(axes) == 1 else _SHELL
        self._varies = sizes > 0
        logarithms = np.log(sizes[self._varies])
        self._shell = np.rint((logarithms - logarithms.min(initial=np.inf)) / math.log(self.ratio)).astype(np.int64)
        self.wavenumbers = self.means(sizes)
        self.are_exact = np.count_nonzero(np.unique(sizes)) == len(self.wavenumbers)

    def means(self, values: Floats) -> Floats:
        counts, sums = np.bincount(self._shell), np.bincount(self._shell, values[self._varies])
        return np.asarray(sums[counts > 0] / counts[counts > 0])


def _drawable(values: Floats) -> Floats:
    """A logarithmic axis has no place for 0 or infinity."""
    return np.where((values > 0) & np.isfinite(values), values, np.nan)


def _draw_curves(axes: Axes, shells: _Shells, measured: Floats, label: str, theory: _Theory | None) -> None:
    marker = "o" if len(measured) <= _MOST_MARKED_SHELLS else ""
    line: dict[str, Any] = {"color": next_colour(axes), "markersize": marker_size(0.55), "lw": line_width(0.8)}
    axes.loglog(shells.wavenumbers, measured, marker=marker, label=label, **line)
    if theory:
        expected = _drawable(shells.means(theory.variances))
        axes.loglog(shells.wavenumbers, expected, "--", color="black", label=theory.label)
    lowest = _ROUNDING * np.nanmax(measured)
    if axes.get_ylim()[0] < lowest:
        axes.set_ylim(lowest, 50 * max(np.nanmax(line.get_ydata(), initial=0) for line in axes.lines))


def draw_spectrum(axes: Axes, scene: Scene) -> None:
    fields, samples, shells = scene.fields, scene.spec.samples, _Shells(scene.fields)
    axes.set(xlabel="|k|", ylabel="S(k)")
    measured = _drawable(shells.means(_structure_factor(fields, samples)))
    if np.isnan(measured).all():
        axes.text(0.5, 0.5, "S(k) = 0", ha="center", transform=axes.transAxes)
        axes.set(xticks=[], yticks=[])
        return
    label = f"mean of {samples:,} samples" if samples > 1 else "one sample"
    _draw_curves(axes, shells, measured, label, _theory_of(scene.spec, scene.component, fields["times"][-1]))


def draw_spectrum_row(scene: Scene, figure: SubFigure) -> None:
    draw_spectrum(axes := figure.subplots(), scene)
    axes.set_title(f"Structure factor{scene.of_name} at t = {scene.times[-1]:g}")
    if axes.lines:
        axes.grid(True)
        axes.legend(loc="center left", bbox_to_anchor=(1.02, 0.5), labelspacing=1.2)


def spectrum_note(fields: Fields) -> str:
    shells = _Shells(fields)
    grouped = "of equal |k|" if shells.are_exact else f"whose |k| agree to {100 * (shells.ratio - 1):.2g}%"
    return f"S is the mean square of a coefficient on the orthonormal modes, averaged over modes {grouped}."
