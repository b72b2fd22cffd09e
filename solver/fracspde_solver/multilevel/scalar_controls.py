"""Control variates for scalar noise whose factor g depends on the position alone, or on nothing.

O is here what the run's own steps make of the noise, if f is replaced by s u. s is f′ if that is constant, else 0:

    O⁺ = a O + k ΔB,    a = e^−ζ + τ φ₁(ζ) s,    k = φ₁(ζ) Pg

It is a weighted sum of the increments, so it is normal and its covariances are known. They are those of the steps and
not of the equation, so the controls have mean zero on every level, however coarse.
"""

import math

import numpy as np

from fracspde_solver.equation.component import Component
from fracspde_solver.equation.galerkin import Galerkin
from fracspde_solver.formula.algebra.derivative import derivative
from fracspde_solver.formula.tree import NUMBER, number
from fracspde_solver.kernels import phi
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.kernels.steps.updates import step_ou
from fracspde_solver.noise.controls import Controls
from fracspde_solver.noise.multiplicative import ScalarNoise
from fracspde_solver.noise.path import NoisePath
from fracspde_solver.space.box import AXES, by_component
from fracspde_solver.space.grid_formula import GridFormula


def _is_driven(component: Component) -> bool:
    return isinstance(component.noise, ScalarNoise) and component.noise.factor.variables <= set(AXES)


def _constant_derivative(component: Component) -> float:
    df_du = derivative(component.reaction, component.unknown)
    return df_du.value if df_du.op == NUMBER and math.isfinite(df_du.value) else 0.0


def _projected_factors(space: Galerkin) -> Floats:
    """Returns Pg, and 0 for the components that have no O."""
    factors = [each.noise.factor if _is_driven(each) else number(0.0) for each in space.equation.components]
    values, hat = space.new_values(), space.new_coefficients()
    GridFormula(factors, space.box)(values, 0.0, values)
    space.transform.to_modes(values, hat)
    return hat[:1].copy()


class ScalarControls(Controls):
    # One motion drives all modes, so further ones add little.
    leading_count = 4
    is_shared = False

    def __init__(self, space: Galerkin, steps: int) -> None:
        components, tau = space.equation.components, space.equation.final_time / steps
        self._box, self._steps = space.box, steps
        self._driven = [each.number for each in components if _is_driven(each)]
        zeta = space.mu * tau
        derivatives = [_constant_derivative(each) if _is_driven(each) else 0.0 for each in components]
        a = np.stack([np.exp(-own) + tau * phi.phi1(own) * df_du for own, df_du in zip(zeta, derivatives, strict=True)])
        # Steps that are unstable for s would make O overflow, and its moments before u does.
        self._a = space.per_mode(np.maximum(a, -1))
        self._k = space.per_mode(phi.phi1(zeta)) * _projected_factors(space).ravel()
        amplitudes = np.repeat([each.noise.amplitude for each in components], len(self._k) // len(components))
        self._unit_k = self._k * amplitudes
        law = space.noise.law
        self._lagged = law.increment_covariances(tau, steps) if law.has_memory else np.array([tau])
        self._ou, self._increments = space.new_coefficients(), space.new_coefficients()
        self._before = np.zeros((len(components), space.batch, 1))
        self._covariances: dict[bytes, float] = {}
        super().__init__(self._variances_of_modes())

    @staticmethod
    def apply_to(space: Galerkin) -> bool:
        """Under a Caputo derivative a step is not of this form."""
        return not space.equation.caputo and any(map(_is_driven, space.equation.components))

    def _variances_of_modes(self) -> Floats:
        """v⁺ = a² v + k² (c_0 + 2 Σ a^m c_m), over the lags m ≥ 1 so far, where c_m = Cov(Δβ_m, Δβ_0)."""
        variances, power = np.zeros_like(self._a), np.ones_like(self._a)
        gain = np.full_like(self._a, self._lagged[0])
        for step in range(self._steps):
            if 0 < step < len(self._lagged):
                power *= self._a
                gain += 2 * power * self._lagged[step]
            variances = self._a**2 * variances + gain
        return np.asarray(self._unit_k**2 * variances)

    def _covariance(self, weights: Floats) -> float:
        if (key := weights.tobytes()) not in self._covariances:
            self._covariances[key] = self._covariance_of_sums(weights)
        return self._covariances[key]

    def _covariance_of_sums(self, weights: Floats) -> float:
        """Each functional is Σ r_m Δβ over the lags m and the components' motions, with r_m = Σ weight · a^m k."""
        terms, sums = by_component(weights * self._unit_k, self._box), []
        a = self._a.reshape(terms.shape[1:])
        for _ in range(self._steps):
            sums.append(terms.sum(axis=-1))
            terms = terms * a
        both_ways = np.concatenate([self._lagged[:0:-1], self._lagged])
        lagged = slice(len(self._lagged) - 1, len(self._lagged) - 1 + self._steps)
        return float(sum(np.sum(one * np.convolve(other, both_ways)[lagged]) for one, other in np.array(sums).T))

    def follow(self, path: NoisePath, steps_done: int) -> None:
        if not steps_done:
            self._ou.fill(0)
            self._before.fill(0)
            return
        for component in self._driven:
            motion = path.of(component).end[:, :1]
            by_component(self._increments, self._box)[:, component] = motion - self._before[component]
            self._before[component] = motion
        step_ou(self._ou, self._a, self._k, self._increments)

    def ou(self, path: NoisePath) -> Floats:
        return self._ou
