"""Sources that a grid cannot sample, taken out of f and projected."""

from dataclasses import dataclass

from solver.formula.tree import Node
from solver.kernels.arrays import Floats, corner
from solver.space.box import Box
from solver.space.equation import Equation


@dataclass(frozen=True)
class Sources:
    """f = `reaction` + Σ strength(t) · shape(x), where `projected` has each strength and its shape's coefficients."""

    reaction: Node
    projected: tuple[tuple[Node, Floats], ...] = ()

    def on(self, part: Box) -> "Sources":
        """For a run with fewer modes that is to be compared with this one."""
        return Sources(self.reaction, tuple((strength, hat[*corner(part.modes)]) for strength, hat in self.projected))


def split_sources(equation: Equation, box: Box) -> Sources:
    return Sources(equation.reaction)
