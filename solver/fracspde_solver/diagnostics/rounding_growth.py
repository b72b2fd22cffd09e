"""`rounding-amplified`: an unstable state grows rounding errors into the answer.

Finer runs cannot show that, since they round alike. A run from initial data that is perturbed at rounding level does.
"""

import math

import numpy as np

from fracspde_solver.equation.component import Component
from fracspde_solver.equation.equation import Equation
from fracspde_solver.equation.steepness import is_crossed_steeply, steep_barriers
from fracspde_solver.equation.waves import waves_of
from fracspde_solver.errors import Notice
from fracspde_solver.formula.algebra.functionals import components_in
from fracspde_solver.formula.tree import is_stateless
from fracspde_solver.kernels.arrays import Floats, square_norms
from fracspde_solver.schemes.base import Scheme
from fracspde_solver.space.box import component_squares

_EPSILON = 2.0**-52
# A mode's decay factor is rounded the same way in every step. Growth from rounding level takes some 33 e-foldings, and
# the steps of the first put about this many epsilons, for each step of the run, into the mode.
_EPSILONS_A_STEP = 1 / 150
# Two paths that lie between these distances, relative to their norm, are separating.
_CLOSE, _APART = 1e-12, 1e-3
# If that takes fewer steps, each step multiplies the distance by over 1.4, and the step itself is unstable.
_FEWEST_GROWING_STEPS = 60
_STEPS_A_COMPARISON = 8
_FAINTEST_NOISE = 1e-10
_WARNING_SHARE = 0.01
# Rounding needs some 30 e-foldings to be seen, and the growth rates are only an estimate.
_HARMLESS_E_FOLDINGS = 10


def _reaction_is_unstable(equation: Equation) -> bool:
    return bool(equation.rate_of(waves_of(equation).growth.max()) * equation.final_time > _HARMLESS_E_FOLDINGS)


def _only_noise_separates_paths(equation: Equation) -> bool:
    """Where g is steep, steps separate any two paths. Both remain fair samples, so no statistic suffers."""
    is_steep = equation.noise.is_random and bool(steep_barriers(equation) or is_crossed_steeply(equation))
    return is_steep and not equation.derivatives and not _reaction_is_unstable(equation)


def _noise_free_components(equation: Equation) -> list[Component]:
    """Lists the components that no steady noise reaches, directly or through f. In the others it swamps rounding."""
    left = [each for each in equation.components if each.noise.steady_amplitude <= _FAINTEST_NOISE]
    for _ in equation.components:
        numbers = {each.number for each in left}
        left = [each for each in left if all(numbers.issuperset(components_in(f)) for f in each.drift_formulas)]
    return left


def rounding_may_matter(equation: Equation) -> bool:
    depends_on_state = any(
        each.linear_symbol.operators or not all(map(is_stateless, each.step_formulas))
        for each in _noise_free_components(equation)
    )
    return depends_on_state and not _only_noise_separates_paths(equation)


def may_amplify_rounding(equation: Equation) -> bool:
    return rounding_may_matter(equation) and _reaction_is_unstable(equation)


class Perturbation:
    """`perturbed` is `run` from initial data that differs at rounding level. Both must be stepped on one path."""

    checkpoint_values = ("_growing_steps", "_largest_norm", "growth")

    def __init__(self, run: Scheme) -> None:
        self.run, self.perturbed = run, run.duplicate()
        space = run.space
        self._pattern = space.per_mode(np.random.default_rng(0).standard_normal((space.box.count, *space.box.modes)))
        self._growing_steps, self._largest_norm = 0, 1e-300
        # This is when the paths had first separated steadily, and by what share of the largest norm so far.
        self.growth: list[float] | None = None

    def start(self) -> None:
        """Perturbs the initial data. Call it once both runs have started."""
        perturbed = self.perturbed
        box = perturbed.space.box
        sizes = np.sqrt(component_squares(perturbed.remainder_hat, box) / math.prod(box.modes))
        of_transforms = np.repeat(sizes, box.mode_size, 1)
        perturbed.remainder_hat += (
            _EPSILON
            * (of_transforms + _EPSILONS_A_STEP * perturbed.steps * np.abs(perturbed.remainder_hat))
            * self._pattern
        )
        perturbed.u_hat[...] = perturbed.remainder_hat
        self._growing_steps, self._largest_norm, self.growth = 0, 1e-300, None

    def distances(self) -> Floats:
        return np.sqrt(square_norms(self.perturbed.remainder_hat - self.run.remainder_hat))

    def compare(self) -> None:
        """Tracks the distance between the runs. Call it after each of their steps."""
        run = self.run
        if run.steps_done % _STEPS_A_COMPARISON and run.steps_done < run.steps:
            return
        distances = self.distances()
        relative = (distances / np.maximum(run.norms, 1e-300)).max()
        self._growing_steps += _STEPS_A_COMPARISON * bool(_CLOSE < relative < _APART)
        self._largest_norm = max(self._largest_norm, float(run.norms.max()))
        share = float(np.nan_to_num(distances.max(), nan=math.inf)) / self._largest_norm
        if self.grew_steadily and share > _WARNING_SHARE and not self.growth:
            self.growth = [run.steps_done * run.tau, min(share, 1.0)]

    @property
    def grew_steadily(self) -> bool:
        """Tells whether the distance grew over many steps, as it does if the equation is unstable and not the step."""
        return self._growing_steps >= _FEWEST_GROWING_STEPS


ROUNDING_REMEDY = (
    "More steps or modes will not help. Try a shorter final_time, a smaller box, or a cut-off in the reaction, "
    "such as a factor (u > 1e-9) where u should be 0."
)


def rounding_warning(time: float, share: float) -> Notice:
    detail = (
        f"An unstable state has grown rounding errors into the answer: by t = {time:.6g}, a change in the last "
        f"digit of the initial data moves u by {share:.0%} of its norm or more. {ROUNDING_REMEDY}"
    )
    return Notice(code="rounding-amplified", detail=detail)
