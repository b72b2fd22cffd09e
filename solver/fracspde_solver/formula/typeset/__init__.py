"""A formula as a mathematician would print it."""

from collections.abc import Mapping, Sequence

from fracspde_solver.formula.parse.parser import parse
from fracspde_solver.formula.tree import Node
from fracspde_solver.formula.typeset.layout import lay_out
from fracspde_solver.formula.typeset.notations import Latex, MathML
from fracspde_solver.formula.vocabulary import DERIVATIVES, SPECTRAL, VARIABLES

__all__ = ["to_latex", "to_mathml"]


def _tree(formula: str | Node, parameters: Mapping[str, float] | None, components: Sequence[str]) -> Node:
    if isinstance(formula, Node):
        return formula
    return parse(
        formula, (*VARIABLES, *DERIVATIVES, *SPECTRAL), parameters=parameters, components=components, operators=True
    )


def to_latex(
    formula: str | Node, parameters: Mapping[str, float] | None = None, components: Sequence[str] = ("u",)
) -> str:
    """ASCII for math mode, without the $ signs. It needs no package. Text that cannot be read raises FormulaError."""
    return lay_out(_tree(formula, parameters, components), Latex())


def to_mathml(
    formula: str | Node, parameters: Mapping[str, float] | None = None, components: Sequence[str] = ("u",)
) -> str:
    """A <math> element for an HTML page. Text that cannot be read raises FormulaError."""
    return f"<math>{lay_out(_tree(formula, parameters, components), MathML())}</math>"
