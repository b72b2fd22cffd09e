"""Control variates that follow the path, for a reaction that makes u at T depend on more than O at T.

Under white additive noise a step gives a mode the increment W = O⁺ − e^−ζ O, which is independent of all before it. So

    L = Σ e^−r(T−t) W    and    Q = Σ e^−r(T−t) (e^−ζ u W + (W² − Var W)/2)

have mean zero, whatever f and the scheme are. The sums are over the steps, with u at a step's start and t at its end. Q
is what the increments add to u²/2, if that decays at the rate r. A regression on several rates finds the equation's.
"""

import numpy as np

from fracspde_solver.equation.galerkin import Galerkin
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.kernels.steps.fading_sums import add_to_fading_sums

_MODES = 2
# The fastest rate is so many times the leading mode's own, and at least so many times 1/T.
_OF_THE_DECAY, _OF_THE_DURATION = 3, 16
_RATE_SHARES = np.array([1, 1 / 4, 1 / 16])
# With fewer steps there is little path beyond its end.
_FEWEST_STEPS = 8


class PathControls:
    def __init__(self, space: Galerkin, steps: int) -> None:
        process, final_time = space.process, space.equation.final_time
        variances = space.per_mode(process.variances(final_time))
        leading = np.argsort(-variances, kind="stable")[:_MODES]
        self._entries = leading[variances[leading] > 0]
        tau, mu = final_time / steps, space.per_mode(process.mu)[self._entries]
        self._laws = np.stack([np.exp(-mu * tau), space.per_mode(process.variances(tau))[self._entries]], axis=1)
        fastest = max(_OF_THE_DECAY * mu[:1].sum(), _OF_THE_DURATION / final_time)
        self._decay_factors = np.exp(-fastest * tau * _RATE_SHARES)
        self._sums = np.zeros((space.batch, len(self._entries), len(_RATE_SHARES), 2))
        self._before = np.zeros((space.batch, len(self._entries), 2))

    @staticmethod
    def apply_to(space: Galerkin, steps: int) -> bool:
        noise, components = space.noise, space.equation.components
        is_coupled = any(each.unknown in other.drift_variables for each in components for other in components)
        has_independent_increments = noise.is_additive and noise.is_random and not noise.law.has_memory
        depends_on_the_path = is_coupled or bool(space.equation.derivatives)
        return has_independent_increments and depends_on_the_path and steps >= _FEWEST_STEPS

    def follow(self, u_hat: Floats, ou: Floats, steps_done: int) -> None:
        """Updates the sums. Call it before a run's first step, and after each."""
        if steps_done:
            add_to_fading_sums(self._sums, self._before, u_hat, ou, self._entries, self._laws, self._decay_factors)
        else:
            self._sums.fill(0)
            self._before[..., 0], self._before[..., 1] = u_hat[:, self._entries], 0

    @property
    def values(self) -> Floats:
        """Returns L and Q for each mode and rate, as [sample, control]."""
        return self._sums.reshape(len(self._sums), -1)
