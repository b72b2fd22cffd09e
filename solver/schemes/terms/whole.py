"""A step's terms where the noise is multiplicative or scalar, so that u itself is stepped.

drift = f, plus ½ g g′ Q for Stratonovich's calculus
kick  = g w, plus ½ g g′ (w² − Var w) in a Milstein scheme, where w is the scheme's increment of the noise
"""

import numpy as np

from solver.equation.galerkin import Galerkin
from solver.formula.derivative import derivative
from solver.formula.tree import NUMBER, Node, apply, number, variable, walk
from solver.kernels.arrays import Floats
from solver.kernels.updates import scale
from solver.noise.factored import INCREMENT, FactoredNoise
from solver.noise.increments import NoiseTerm
from solver.noise.path import NoisePath
from solver.schemes.terms.base import Terms
from solver.space.grid_formula import GridFormula

_ROOTS = ("sqrt", "cbrt", "power")


def _is_zero(node: Node) -> bool:
    return node.op == NUMBER and node.value == 0


def _sum(left: Node, right: Node) -> Node:
    return right if _is_zero(left) else left if _is_zero(right) else apply("add", left, right)


def _times(left: Node, right: Node) -> Node:
    if _is_zero(left) or _is_zero(right):
        return number(0.0)
    return left if right.op == NUMBER and right.value == 1 else apply("multiply", left, right)


def _correction(g: Node, factor: Node) -> Node:
    """½ g g′ · factor. It is 0 where a root such as √u is, although g′ is infinite there."""
    product = _times(g, derivative(g, "u"))
    if not _is_zero(product) and any(node.op in _ROOTS and node.operands[-1].value < 1 for node in walk(g)):
        product = apply("where", g, product, number(0.0))
    return _times(product, _times(factor, number(0.5)))


class WholeTerms(Terms):
    """z is u, and the kick is what is added. Unless they must stay `apart`, the kick joins the drift, as kick/τ."""

    def __init__(self, space: Galerkin, steps: int, b: Floats, term: NoiseTerm, is_milstein: bool, apart: bool) -> None:
        noise, final_time = space.noise, space.equation.final_time
        assert isinstance(noise, FactoredNoise)
        self._space, self.b = space, b
        self.u_hat = self.z_hat = space.new_coefficients()
        self._increments = noise.increments(space.process, space.transform, space.batch, final_time, steps, term)
        g, w = noise.factor, variable(INCREMENT)
        tau, known = final_time / steps, {}
        drift, kick = space.reaction, _times(w, g)
        if noise.stratonovich:
            known["Q"] = noise.variance_rate(space.process)
            drift = _sum(drift, _correction(g, variable("Q")))
        if is_milstein:
            known["V"] = self._increments.variance()
            kick = _sum(kick, _correction(g, apply("subtract", _times(w, w), variable("V"))))
        # The convolution has felt the diffusion already. Any other kick is damped as the drift is.
        is_damped = not self._increments.has_decayed
        self._damping = space.per_mode(b / tau) if is_damped else None
        if is_damped and not apart:
            drift, kick = _sum(drift, _times(kick, number(1 / tau))), number(0.0)
        has_drift = not _is_zero(drift) or space.sources.projected
        self._drift = GridFormula([drift], space.box, others=space.others, known=known) if has_drift else None
        self._kick = None if _is_zero(kick) else GridFormula([kick], space.box, others=space.others, known=known)
        self._reads_u = bool(space.component.slope_axes) or "u" in drift.variables | kick.variables
        self._drift_hat, self._kick_hat = space.new_coefficients(), space.new_coefficients()

    def start(self) -> None:
        self._increments.start()

    def drift_hat(self, time: float, path: NoisePath) -> Floats:
        """Also works out the kick."""
        space = self._space
        if self._reads_u:
            space.load(self.u_hat)
        self._increments.read(path, space.others.values[-1])
        if self._kick:
            self._kick(space.values, time, space.reactions)
            space.transform.to_modes(space.reactions, self._kick_hat)
            if self._damping is not None:
                scale(self._kick_hat, self._damping, self._kick_hat)
        if self._drift:
            self._drift(space.values, time, space.values)
            space.project_reaction(space.values, self._drift_hat, time)
        return self._drift_hat

    def added_hat(self, path: NoisePath) -> Floats:
        return self._kick_hat

    def ou_hat(self, path: NoisePath) -> Floats:
        return np.zeros_like(self.u_hat)
