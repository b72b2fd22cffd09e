"""A formula's block program, bound to a grid."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from solver.formula.compiled import Assembler
from solver.formula.tree import Node, evaluate, number
from solver.kernels.arrays import Floats, aligned_zeros, padded
from solver.kernels.program import BLOCK, Op, run_program
from solver.space.box import Box, coordinates


@dataclass(frozen=True)
class OtherStates:
    """The state variables besides u. `values` is [variable, sample, grid entry]."""

    names: tuple[str, ...]
    values: Floats


_NO_OTHERS = OtherStates((), np.zeros((0, 0, 0)))


class GridFormula:
    """Evaluates f(u, x, t) on a batch of grid values; if `averaged`, (f(u + spread) + f(u − spread))/2.

    The formula may also read `others`, and `known` functions on the grid, by their names.
    """

    def __init__(
        self,
        root: Node,
        box: Box,
        averaged: bool = False,
        others: OtherStates = _NO_OTHERS,
        known: Mapping[str, Floats | float] | None = None,
    ) -> None:
        assembler = Assembler()
        u = assembler.emit(Op.STATE)
        numbered = enumerate(others.names, start=1)
        states = {name: assembler.emit(Op.STATE, index) for index, name in numbered if name in root.variables}
        if averaged:
            spread = assembler.field(None)
            sides = [
                assembler.lower(root, states | {"u": assembler.emit(op, u, spread)}) for op in (Op.ADD, Op.SUBTRACT)
            ]
            result = assembler.emit(Op.MULTIPLY, assembler.emit(Op.ADD, *sides), assembler.input(number(0.5)))
        else:
            result = assembler.lower(root, states | {"u": u})
        self._others = others.values
        self.uses_time = "t" in root.variables
        self._code = np.array(list(assembler.code)[: result + 1], dtype=np.int64)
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
        self.spread = shaped[0] if averaged else np.empty(0)

    def _fill(self, inputs: list[tuple[Node, Floats]], time: float) -> None:
        for node, target in inputs:
            target[...] = evaluate(node, {**self._coordinates, "t": time})

    def __call__(self, u: Floats, time: float, out: Floats) -> None:
        if self._timed and time != self._time:
            self._time = time
            self._fill(self._timed, time)
        run_program(self._code, self._constants, self._fields, self._registers, self._others, u, out)
