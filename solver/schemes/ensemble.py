"""Several runs on one box, stepped side by side on one path of the noise."""

from collections.abc import Iterator, Sequence

from solver.errors import SolverError
from solver.formula.tree import Node, walk
from solver.kernels.arrays import Integers
from solver.noise.path import NoisePath
from solver.schemes.base import PathOverflowError, Scheme
from solver.schemes.tamed_exponential_euler import TamedExponentialEuler

_PARTIAL_FUNCTIONS = {"sqrt", "log", "log2", "log10", "log1p", "arcsin", "arccos", "arccosh", "arctanh", "divide"}


def _may_be_undefined(reaction: Node) -> bool:
    def fractional_power(node: Node) -> bool:
        return node.op == "power" and not (node.operands[1].value > 0 and node.operands[1].value.is_integer())

    return any(node.variables and (node.op in _PARTIAL_FUNCTIONS or fractional_power(node)) for node in walk(reaction))


class Ensemble:
    """`common_steps` is a multiple of every run's steps. `reference` is the run at `reference_steps`, if any."""

    def __init__(self, runs: Sequence[Scheme], common_steps: int, seed: int, reference: Scheme | None = None) -> None:
        space = runs[0].space
        self._strides = [(run, common_steps // run.steps) for run in runs]
        self._reference = reference
        mean_counts = {run.steps for run in runs if run.needs_mean}
        spectrum, final_time = (space.mu, space.sigma), space.equation.final_time
        self._noise = NoisePath(space.box, spectrum, final_time, common_steps, mean_counts, seed, space.batch)

    def walk(self, samples: Integers) -> Iterator[int]:
        """Yields the number of common steps done: 0, and then after each one."""
        for run, _ in self._strides:
            run.start()
        yield 0
        try:
            for done in self._noise.walk(samples):
                for run, stride in self._strides:
                    if done % stride == 0:
                        run.step(self._noise)
                yield done
        except PathOverflowError as overflow:
            raise self._explain(overflow.run, overflow.row, int(samples[overflow.row])) from None

    def _explain(self, run: Scheme, row: int, sample: int) -> SolverError:
        step = run.steps_done + 1
        if run is self._reference:
            remedy = "This was the reference run: try more reference_steps, or leave them out to compare with twice "
            remedy += f"the steps, as {TamedExponentialEuler.name} can."
        elif isinstance(run, TamedExponentialEuler):
            remedy = "Try more steps, or smaller initial data or noise: f itself overflowed."
        else:
            remedy = f"Try more steps, or the scheme {TamedExponentialEuler.name}."
        if _may_be_undefined(run.space.equation.reaction):
            remedy += " Check too that the reaction is defined wherever u goes: write sqrt(abs(u)), say, for sqrt(u)."
        return SolverError(
            "blow-up",
            f"The path of sample {sample + 1} blew up at step {step} of {run.steps} (t = {step * run.tau:.6g}) "
            f"under {run.name}; its last finite norm was {run.norms[row]:.4g}. {remedy}",
        )
