"""A tree as a block program, bound to a grid.

What does not depend on u stays out of the program: NumPy evaluates it once, or once for each time if it uses t.
"""

import numpy as np

from solver.arrays import Floats, aligned_zeros, padded
from solver.box import Box, coordinates
from solver.formula.tree import NUMBER, VARIABLE, Node, evaluate, number, walk
from solver.kernels.program import BLOCK, Op, run_program

_LARGEST_MULTIPLIED_POWER = 32


class _Assembler:
    """Each distinct instruction is emitted once, and is named by its register."""

    def __init__(self) -> None:
        self.code: dict[tuple[int, ...], int] = {}
        self.constants: list[Node] = []
        self.fields: list[Node | None] = []
        self._inputs: dict[Node | float, int] = {}

    def emit(self, op: Op, *operands: int) -> int:
        return self.code.setdefault((op.value, *operands, 0, 0, 0)[:4], len(self.code))

    def field(self, node: Node | None) -> int:
        self.fields.append(node)
        return self.emit(Op.FIELD, len(self.fields) - 1)

    def input(self, node: Node) -> int:
        key = node.value if node.op == NUMBER else node
        if key not in self._inputs:
            if node.variables <= {"t"}:
                self.constants.append(node)
                self._inputs[key] = self.emit(Op.CONSTANT, len(self.constants) - 1)
            else:
                self._inputs[key] = self.field(node)
        return self._inputs[key]

    def power(self, base: int, exponent: float) -> int:
        """A whole or half-whole power, by multiplying."""
        if exponent < 0:
            return self.emit(Op.DIVIDE, self.input(number(1.0)), self.power(base, -exponent))
        if exponent == 0.5:
            return self.emit(Op.SQRT, base)
        if exponent == 1:
            return base
        rest = exponent % 1 or exponent % 2 or exponent / 2
        return self.emit(Op.MULTIPLY, self.power(base, exponent - rest), self.power(base, rest))

    def lower(self, root: Node, u: int) -> int:
        stack: list[int] = []
        for node in walk(root, lambda node: "u" not in node.variables):
            if "u" not in node.variables:
                stack.append(self.input(node))
            elif node.op == VARIABLE:
                stack.append(u)
            else:
                operands = [stack.pop() for _ in node.operands][::-1]
                exponent = node.operands[-1].value if node.op == "power" else 0
                if 0 < abs(exponent) <= _LARGEST_MULTIPLIED_POWER and exponent != 1 and 2 * exponent % 1 == 0:
                    stack.append(self.power(operands[0], exponent))
                else:
                    stack.append(self.emit(Op[node.op.upper()], *operands))
        return stack[0]


class GridFormula:
    """Evaluates f(u, x, t) on a batch of grid values; if `averaged`, (f(u + spread) + f(u − spread))/2."""

    def __init__(self, root: Node, box: Box, averaged: bool = False) -> None:
        assembler = _Assembler()
        u = assembler.emit(Op.STATE)
        if averaged:
            spread = assembler.field(None)
            sides = [assembler.lower(root, assembler.emit(op, u, spread)) for op in (Op.ADD, Op.SUBTRACT)]
            result = assembler.emit(Op.MULTIPLY, assembler.emit(Op.ADD, *sides), assembler.input(number(0.5)))
        else:
            result = assembler.lower(root, u)
        self.uses_time = "t" in root.variables
        self._code = np.array(list(assembler.code)[: result + 1], dtype=np.int64)
        self._registers = aligned_zeros([len(self._code) * BLOCK])
        self._constants = np.zeros(len(assembler.constants))
        self._fields = aligned_zeros([len(assembler.fields), box.grid_size])
        self._coordinates = coordinates(box.axes())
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
        run_program(self._code, self._constants, self._fields, self._registers, u, out)
