"""A tree as a block program.

What does not depend on u stays out of the program: NumPy evaluates it once, or once for each time if it uses t.
"""

from collections.abc import Mapping

from fracspde_solver.formula.tree import NUMBER, VARIABLE, Node, is_stateless, number, walk
from fracspde_solver.kernels.program import Op

_LARGEST_MULTIPLIED_POWER = 32


class Assembler:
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

    def lower(self, root: Node, states: Mapping[str, int]) -> int:
        """`states` has the register of each state variable."""
        stack: list[int] = []
        for node in walk(root, is_stateless):
            if is_stateless(node):
                stack.append(self.input(node))
            elif node.op == VARIABLE:
                stack.append(states[min(node.variables)])
            else:
                operands = [stack.pop() for _ in node.operands][::-1]
                exponent = node.operands[-1].value if node.op == "power" else 0
                if 0 < abs(exponent) <= _LARGEST_MULTIPLIED_POWER and exponent != 1 and 2 * exponent % 1 == 0:
                    stack.append(self.power(operands[0], exponent))
                else:
                    stack.append(self.emit(Op[node.op.upper()], *operands))
        return stack[0]
