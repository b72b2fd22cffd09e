"""The formulas in a phrase, read for typesetting. This loads the solver, so import it only where that is wanted."""

from fracspde_service.reports.captions.phrases import Formula, Part
from fracspde_solver.formula import FormulaError
from fracspde_solver.formula.algebra.functionals import as_number
from fracspde_solver.formula.parse.names import spelling
from fracspde_solver.formula.parse.parser import parse
from fracspde_solver.formula.tree import UNKNOWNS, Node
from fracspde_solver.formula.vocabulary import DERIVATIVES, MOTION, SPECTRAL, VARIABLES


def tree_of(part: Part) -> Node | None:
    """None for what is no formula, and for a stored one that cannot be read."""
    if not isinstance(part, Formula):
        return None
    parameters = dict(part.parameters)
    motion = () if MOTION in map(spelling, (*parameters, *part.components)) else (MOTION,)
    try:
        return parse(
            part.text,
            (*VARIABLES, *DERIVATIVES, *SPECTRAL, *motion),
            parameters=parameters,
            is_observable=part.is_observable,
            components=part.components,
            operators=part.is_reaction,
        )
    except FormulaError:
        return None


def reads_the_solution(formula: Formula) -> bool:
    tree = tree_of(formula)
    return tree is None or not tree.variables.isdisjoint(UNKNOWNS)


def is_integrated(observable: Formula) -> bool:
    tree = tree_of(observable)
    return tree is None or as_number(tree) is not tree
