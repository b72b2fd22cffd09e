"""A model of what a run costs on one core, from the spec alone.

Chunks are cut by it, so it must not depend on the machine, and changing a constant moves the last digits.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from fracspde_solver.equation.equation import Equation
from fracspde_solver.formula.tree import Node, is_stateless, parts_without_u, walk
from fracspde_solver.kernels.arrays import LANES, round_up
from fracspde_solver.kernels.program import Op
from fracspde_solver.kernels.steps.history import SCRATCH_VALUES
from fracspde_solver.schemes.base import Scheme
from fracspde_solver.space.box import Box
from fracspde_solver.space.lifts import lifted
from fracspde_solver.space.transform import LONE_COST, LONGEST_COMPILED, takes_lone_lines

# Seconds for each value, except for a call.
_CALL, _NORMAL, _UPDATE, _TRANSFORM, _SCIPY_TRANSFORM = 1.7e-6, 2.5e-9, 0.6e-9, 1.6e-9, 40e-9
_ARITHMETIC, _ELEMENTARY, _LIBRARY = 0.15e-9, 1.2e-9, 15e-9
_SETUP, _SETUP_PER_VALUE = 5e-3, 15e-9
_CACHED_VALUES = 2**15

_BATCH_VALUES, _LARGEST_BATCH, _BATCH_HISTORY = 2**13, 256, 2**24

Runs = Sequence[tuple[type[Scheme], int]]  # each with its steps


@dataclass(frozen=True)
class Cost:
    """The time and the RAM that one batch takes."""

    seconds: float = 0.0
    values: int = 0  # held in RAM

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(self.seconds + other.seconds, self.values + other.values)

    def repeated(self, times: float) -> "Cost":
        """Returns the cost of running so many times in the same buffers."""
        return Cost(self.seconds * times, self.values)


def fitting_batch(wanted: int, history: int) -> int:
    """Lowers the `wanted` batch size if its samples, with `history` values each, would hold too much together."""
    most = _BATCH_HISTORY // history if history else wanted
    return wanted if wanted <= most else max(most // LANES * LANES or most, 1)


def batch_size(box: Box, samples: int, history: int = 0) -> int:
    """Returns how many samples are stepped together. They fit the L2 cache, and leave little over at the end."""
    # The transform takes eight lines at a time, and in 1D a line is a sample.
    unit = LANES if box.dimension == 1 and box.intervals[0] <= LONGEST_COMPILED else 1
    largest = max(unit, min(_BATCH_VALUES // box.values_size, _LARGEST_BATCH) // unit * unit)
    largest = fitting_batch(largest, history)
    return min(samples, largest, round_up(math.ceil(samples / math.ceil(samples / largest)), unit))


def setup_seconds(cost: Cost) -> float:
    """Returns the time to allocate the buffers, and to work out the coefficients and the initial data."""
    return _SETUP + cost.values * _SETUP_PER_VALUE


def _slowdown(values: int) -> float:
    return 1 + math.log2(max(1, values / _CACHED_VALUES)) / 4


def pass_seconds(values: int) -> float:
    return _CALL + values * _UPDATE * _slowdown(values)


def normals_seconds(values: int) -> float:
    return values * _NORMAL + pass_seconds(values)


def transform_seconds(box: Box, batch: int) -> float:
    batch *= box.count
    if max(box.intervals) > LONGEST_COMPILED:
        return batch * box.grid_size * _SCIPY_TRANSFORM
    if takes_lone_lines(box, batch):
        return _CALL + batch * box.grid_size * _TRANSFORM * LONE_COST * _slowdown(LANES * box.grid_size)
    values = (round_up(batch) if box.dimension == 1 else batch) * box.grid_size
    return box.dimension * (_CALL + values * _TRANSFORM * _slowdown(values))


def _operation_seconds(node: Node) -> float:
    if not node.operands:
        return 0.0
    multiplied = node.op == "power" and not node.operands[1].variables and 2 * node.operands[1].value % 1 == 0
    op = Op.MULTIPLY if multiplied else Op[node.op.upper()]
    return _ARITHMETIC if op <= Op.WHERE else _ELEMENTARY if op <= Op.TANH else _LIBRARY


def formula_cost(root: Node, box: Box, batch: int) -> Cost:
    """Returns the cost of one evaluation of a formula."""
    root = lifted(root, box)
    nodes = list(walk(root))
    compiled = sum(_operation_seconds(node) for node in nodes if not is_stateless(node)) * batch * box.grid_size
    timed = sum("t" in node.variables and is_stateless(node) for node in nodes) * pass_seconds(box.grid_size)
    fields = sum(bool(part.variables - {"t"}) for part in parts_without_u(root))
    return Cost(_CALL + compiled + timed, (fields + 1) * box.grid_size)


def history_cost(equation: Equation, box: Box, batch: int, runs: Runs, common_steps: int) -> Cost:
    """Returns what the histories of the runs and of their path add. A path of scalar noise has one vector of modes."""
    noise = equation.noise
    if not noise.law.has_memory:
        return Cost()
    parts = [(scheme.footprint(steps), box.state_size) for scheme, steps in runs]
    if any(part.motions_per_mode for part in noise.parts):
        counts = {steps for scheme, steps in runs if scheme.reads_a_grid}
        parts.append((noise.law.footprint(common_steps, counts), box.state_size))
    else:
        parts.append((noise.law.of_motion.footprint(common_steps, ()), LANES * len(noise.random_parts)))
    costs = (Cost(own.passes * batch * size * _UPDATE, (own.rows * batch + own.tables) * size) for own, size in parts)
    scratch = min(2 * max(own.tables * size for own, size in parts), SCRATCH_VALUES)
    return sum(costs, Cost(0, scratch))


def history_values(equation: Equation, box: Box, runs: Runs, common_steps: int) -> int:
    """Returns the values that each sample holds because of a Caputo derivative or correlated noise."""
    of_one, of_none = (history_cost(equation, box, batch, runs, common_steps).values for batch in (1, 0))
    return of_one - of_none


def ensemble_cost(equation: Equation, box: Box, batch: int, runs: Runs, common_steps: int) -> Cost:
    noise, values, derivatives = equation.noise, batch * box.values_size, len(equation.derivatives)
    drifts = [formula for component in equation.components for formula in component.drift_formulas]
    reaction = sum((formula_cost(formula, box, batch) for formula in drifts), Cost())
    # The transforms for a derivative, for a formula under an operator, and for the noise are each of one component.
    operands, of_noise = len(drifts) - box.count, sum(part.transforms for part in noise.parts)
    factor_costs = [formula_cost(g, box, batch) for g in noise.increment_factors.values()]
    means = {steps for scheme, steps in runs if scheme.reads_a_grid}
    streams = (2 if means else 1) * max(part.motions_per_mode for part in noise.parts)
    seconds = common_steps * (_CALL + (streams * normals_seconds(values) + len(means) * pass_seconds(values) / 2))
    has_random_start = any(component.initial_eigenvalues for component in equation.components)
    # Scratch, noise and transform buffers; then the spectrum, the initial data's fine grid and temporaries.
    held = (12 + len(means) + 3 * has_random_start) * values
    held += (3 * derivatives + 3 * operands + len(factor_costs)) * batch * box.grid_size + 20 * box.values_size
    for scheme, steps in runs:
        transforms = scheme.transforms + ((derivatives + operands) * scheme.transforms // 2 + of_noise) / box.count
        evaluations = scheme.evaluations * (max(len(noise.random_parts), 1) if scheme.averages_truncated_modes else 1)
        step = transforms * (transform_seconds(box, batch) + pass_seconds(values) / 2)
        for factor_cost in factor_costs:
            step += (1 + 2 * scheme.is_milstein) * factor_cost.seconds + 3 * pass_seconds(values)
            held += 2 * values + 2 * box.grid_size + 3 * factor_cost.values
        seconds += steps * (step + evaluations * reaction.seconds + pass_seconds(values))
        held += scheme.arrays * values + 5 * box.values_size + reaction.values
    return Cost(seconds, held) + history_cost(equation, box, batch, runs, common_steps)
