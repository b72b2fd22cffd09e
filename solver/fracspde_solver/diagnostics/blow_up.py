"""The failure `blow-up`. A path that overflows fails its job, and is run again to find the cause."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

import numpy as np

from fracspde_solver.diagnostics.rounding_growth import ROUNDING_REMEDY, Perturbation, rounding_may_matter
from fracspde_solver.errors import SolverError
from fracspde_solver.formula.tree import Node, walk
from fracspde_solver.kernels.arrays import Integers, unpadded
from fracspde_solver.schemes.base import PathOverflowError, Scheme
from fracspde_solver.schemes.ensemble import Ensemble
from fracspde_solver.schemes.tamed_exponential_euler import TamedExponentialEuler
from fracspde_solver.space.box import AXES, coordinates
from fracspde_solver.space.grid_formula import GridFormula
from fracspde_solver.space.lifts import lift_values
from fracspde_solver.space.resolution.poles import check_defined
from fracspde_solver.work.workload import Tick

# Steps some runs again on the same path. It yields before their first step and after each, until one overflows.
Replay = Callable[[Sequence[Scheme]], Iterator[None]]

_PARTIAL_FUNCTIONS = {"sqrt", "log", "log2", "log10", "log1p", "arcsin", "arccos", "arccosh", "arctanh", "divide"}
_DEFINED = "defined wherever u goes: write sqrt(max(u, 0)), say, for sqrt(u)"
_AFTER_THE_START = (
    "Round it off, as in 1/sqrt(t + 1e-4). A reaction may stay as it is under the scheme l1, which takes it at each "
    "step's end, and in the kind expectation."
)
# A formula that fails at a larger u may only have overflowed.
_MODERATE_STATE = 100.0
# Growth that takes a norm from 1e10 to overflow in no more steps than this is a blow-up under way.
_STEPS_TO_OVERFLOW = 16


def _may_be_undefined(formula: Node) -> bool:
    def fractional_power(node: Node) -> bool:
        return node.op == "power" and not (node.operands[1].value > 0 and node.operands[1].value.is_integer())

    return any(node.variables and (node.op in _PARTIAL_FUNCTIONS or fractional_power(node)) for node in walk(formula))


def _undefined_at(run: Scheme, row: int, name: str, formula: Node) -> str | None:
    """Returns a message that says where the formula has no value at the run's present state, or None."""
    space, box, time = run.space, run.space.box, run.steps_done * run.tau
    space.load(run.u_hat)
    GridFormula([formula], box, others=space.others)(space.values, time, out := np.empty((space.batch, box.grid_size)))
    lifts = lift_values(box, coordinates(box.axes()), time)
    states = unpadded(space.values[row], (box.count, *box.points)) + lifts
    is_faulty = ~np.isfinite(unpadded(out[row], box.points))
    usual_size = max(1, float(np.abs(space.initial_hat).max()), float(np.abs(lifts).max()))
    if not is_faulty.any() or np.abs(states).max() > _MODERATE_STATE * usual_size:
        return None
    index = np.unravel_index(np.argmax(is_faulty), box.points)
    values = [f"{each.name} = {own[index]:.4g}" for each, own in zip(space.equation.components, states, strict=True)]
    values += [f"{axis} = {nodes[at]:.4g}" for axis, nodes, at in zip(AXES, box.axes(), index, strict=False)]
    if not time and "t" in formula.variables:
        GridFormula([formula], box, others=space.others)(space.values, run.tau / 2, out)
        if np.isfinite(unpadded(out[row], box.points)).all():
            return f"The {name} has no value at t = 0. {_AFTER_THE_START}"
    return f"The {name} has no value at {', '.join(values)}. It must be {_DEFINED}."


def _found_by_replay(overflow: PathOverflowError, formulas: list[tuple[str, Node]], replay: Replay) -> str | None:
    """Replays the path, and returns the cause if it is an undefined formula or amplified rounding."""
    run = overflow.run
    perturbation = Perturbation(run) if rounding_may_matter(run.space.equation) else None
    if not perturbation and not formulas:
        return None
    for _ in replay([run, perturbation.perturbed] if perturbation else [run]):
        if perturbation and not run.steps_done:
            perturbation.start()
        elif perturbation:
            perturbation.compare()
        if run.steps_done == overflow.step - 1:
            causes = (_undefined_at(run, overflow.row, name, formula) for name, formula in formulas)
            if cause := next(filter(None, causes), None):
                return cause
            break
    if perturbation and perturbation.grew_steadily:
        return f"An unstable state has grown rounding errors until they blew up. {ROUNDING_REMEDY}"
    return None


def _remedy(run: Scheme, is_reference: bool) -> str:
    if caputo := run.space.equation.caputo:
        return (
            f"Try more {'reference_steps' if is_reference else 'steps'}. A step τ must keep "
            f"τ^{caputo.reaction_power:.3g} |f′| under about 1, so to halve that takes "
            f"{run.space.equation.rate_of(2):.3g} times the steps. "
            "If more steps blow up at about the same time, so does the equation itself."
        )
    if is_reference:
        return (
            "This was the reference run: try more reference_steps, or leave them out to compare with twice "
            f"the steps, as {TamedExponentialEuler.name} can."
        )
    if isinstance(run, TamedExponentialEuler):
        return "Try more steps, or smaller initial data or noise: a formula itself overflowed."
    if any(component.operator_terms for component in run.space.equation.components):
        return (
            "Try more steps, or fewer modes. An operator is stepped exactly only on a constant times its own "
            "component. On anything else it is explicit, so twice the modes may need four times the steps, or more."
        )
    return (
        f"Try more steps, or the scheme {TamedExponentialEuler.name}. "
        "If more steps blow up at about the same time, so does the equation itself."
    )


def _explained(overflow: PathOverflowError, sample: int, is_reference: bool, replay: Replay) -> SolverError:
    run, step = overflow.run, overflow.step
    equation, suspects = run.space.equation, []
    for component in equation.components:
        named = [("reaction", formula, run.space.reaction_time) for formula in component.drift_formulas]
        for label, formula, time in (*named, ("noise factor", component.noise.factor, (step - 1) * run.tau)):
            name = equation.of(component, label)
            check_defined(formula, run.space.box, time, f"The {name}")
            suspects += [(name, formula)] * _may_be_undefined(formula)
    cause = _found_by_replay(overflow, suspects, replay)
    if cause is None:
        cause = _remedy(run, is_reference) + "".join(f" Check too that the {n} is {_DEFINED}." for n in dict(suspects))
    return SolverError(
        "blow-up",
        f"The path of sample {sample + 1} blew up at step {step} of {run.steps} (t = {step * run.tau:.6g}) "
        f"under {run.name}; its last finite norm was {overflow.norm:.4g}. {cause}",
    )


class GuardedEnsemble(Ensemble):
    """An ensemble in which an overflow raises SolverError, since dropping the path would bias every mean.

    `reference` is the run at `reference_steps`, which gets its own advice.
    """

    def __init__(self, runs: Sequence[Scheme], common_steps: int, seed: int, reference: Scheme | None = None) -> None:
        super().__init__(runs, common_steps, seed)
        self._reference = reference

    def _on_overflow(self, samples: Integers, pause: Callable[[], None]) -> None:
        raise self._explain(self.overflows[0], samples, pause)

    @contextmanager
    def explaining_blow_ups(self, samples: Integers, tick: Tick) -> Iterator[None]:
        """Reports an observable's failure as a blow-up if the path itself overflows a few steps later."""
        try:
            yield
        except SolverError:
            for run in self._runs:
                step, norms = run.steps_done, run.norms.copy()
                try:
                    for _ in range(_STEPS_TO_OVERFLOW):
                        if run.can_step:
                            run.step(self.path)
                except PathOverflowError as overflow:
                    overflow.step, overflow.norm = step, norms[overflow.row]
                    raise self._explain(overflow, samples, partial(tick, step / run.steps)) from None
            raise

    def _explain(self, overflow: PathOverflowError, samples: Integers, pause: Callable[[], None]) -> SolverError:
        def replay(runs: Sequence[Scheme]) -> Iterator[None]:
            for done in self.walk(samples, lambda share: pause(), runs):
                if self.overflows:
                    return
                if done % (self._steps // runs[0].steps) == 0:
                    yield

        return _explained(overflow, int(samples[overflow.row]), overflow.run is self._reference, replay)
