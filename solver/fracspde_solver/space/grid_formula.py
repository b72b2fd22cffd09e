"""The block program of some formulas, bound to a grid."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial, reduce

import numpy as np

from fracspde_solver.formula.compiled import Assembler
from fracspde_solver.formula.tree import UNKNOWNS, Node, evaluate, number
from fracspde_solver.kernels.arrays import Floats, aligned_zeros, padded
from fracspde_solver.kernels.program import BLOCK, Op, Program, run_program
from fracspde_solver.space.box import Box, coordinates
from fracspde_solver.space.lifts import lifted


@dataclass(frozen=True)
class OtherStates:
    """The state variables besides the components. `values` is [variable, sample, grid entry]."""

    names: tuple[str, ...]
    values: Floats


_NO_OTHERS = OtherStates((), np.zeros((0, 0, 0)))


def _load_states(assembler: Assembler, read: frozenset[str], count: int, others: OtherStates) -> dict[str, int]:
    """Returns each variable's register. A sample's only line is read where it lies."""
    states = {UNKNOWNS[0]: assembler.emit(Op.STATE)}
    if count > 1:
        states = {name: assembler.emit(Op.GATHER, line, count) for line, name in enumerate(UNKNOWNS) if name in read}
    numbered = enumerate(others.names, start=1)
    return states | {name: assembler.emit(Op.STATE, index) for index, name in numbered if name in read}


def _lower_mean(assembler: Assembler, root: Node, states: Mapping[str, int], spreads: Mapping[str, int]) -> int:
    """Emits the formula's mean over the 2n states in which one of n components is moved by ± √n times its spread."""
    count, values = len(spreads), []
    for name, spread in spreads.items():
        shift = assembler.emit(Op.MULTIPLY, spread, assembler.input(number(math.sqrt(count)))) if count > 1 else spread
        moved = (assembler.emit(op, states[name], shift) for op in (Op.ADD, Op.SUBTRACT))
        values += [assembler.lower(root, {**states, name: state}) for state in moved]
    total = reduce(partial(assembler.emit, Op.ADD), values)
    return assembler.emit(Op.MULTIPLY, total, assembler.input(number(0.5 / count)))


class GridFormula:
    """Evaluates formulas in the components on a batch of their series' values, as [sample, formula, grid entry].

    They may also read `others`, and `known` functions on the grid, by their names. `averaged_over` lists for each
    formula the components over whose variance it is averaged. The caller writes their standard deviations to `spreads`.
    """

    def __init__(
        self,
        roots: Sequence[Node],
        box: Box,
        averaged_over: Sequence[Sequence[int]] = (),
        others: OtherStates = _NO_OTHERS,
        known: Mapping[str, Floats | float] | None = None,
    ) -> None:
        roots = [lifted(root, box) for root in roots]
        averaged = sorted({component for own in averaged_over for component in own})
        read = frozenset(UNKNOWNS[component] for component in averaged).union(*(root.variables for root in roots))
        assembler = Assembler()
        states = _load_states(assembler, read, box.count, others)
        spreads = {component: assembler.field(None) for component in averaged}
        results = [
            _lower_mean(assembler, root, states, {UNKNOWNS[component]: spreads[component] for component in own})
            if own
            else assembler.lower(root, states)
            for root, own in zip(roots, averaged_over or [()] * len(roots), strict=True)
        ]
        if len(results) > 1:
            results = [assembler.emit(Op.SCATTER, line, len(roots), result) for line, result in enumerate(results)]
        self._others = others.values
        self.uses_time = "t" in read
        self._code = np.array(list(assembler.code)[: results[-1] + 1], dtype=np.int64)
        self._registers = aligned_zeros([len(self._code) * BLOCK])
        self._constants = np.zeros(len(assembler.constants))
        self._fields = aligned_zeros([len(assembler.fields), box.grid_size])
        self._coordinates = {**coordinates(box.axes()), **(known or {})}
        shaped = self._fields.reshape(-1, *padded(box.points))[..., : box.points[-1]]
        inputs = [(node, self._constants[index : index + 1]) for index, node in enumerate(assembler.constants)]
        inputs += [(node, shaped[index]) for index, node in enumerate(assembler.fields) if node]
        self._fill(inputs, 0.0)
        self._timed = [(node, target) for node, target in inputs if "t" in node.variables]
        self._time = 0.0
        self.spreads = dict(zip(averaged, shaped, strict=False))

    def _fill(self, inputs: list[tuple[Node, Floats]], time: float) -> None:
        for node, target in inputs:
            target[...] = evaluate(node, {**self._coordinates, "t": time})

    def program_at(self, time: float) -> Program:
        """Returns the program with its inputs at that time, for a kernel that brings the values of u itself."""
        if self._timed and time != self._time:
            self._time = time
            self._fill(self._timed, time)
        return self._code, self._constants, self._fields

    def __call__(self, u: Floats, time: float, out: Floats) -> None:
        """Evaluates on a row for each sample. `out` may be `u`, if there are as many formulas as components."""
        run_program(*self.program_at(time), self._registers, self._others, u, out)
