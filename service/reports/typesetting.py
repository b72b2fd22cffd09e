"""The formulas in a phrase, read for typesetting. This loads the solver, so import it only where that is wanted."""

from service.reports.phrases import Formula, Part
from solver.formula.errors import FormulaError
from solver.formula.parser import parse
from solver.formula.tree import Node
from solver.formula.vocabulary import SLOPES, SPECTRAL, VARIABLES


def tree_of(part: Part) -> Node | None:
    """None for what is no formula, and for one that an older release took and this one refuses."""
    if not isinstance(part, Formula):
        return None
    try:
        return parse(part.text, (*VARIABLES, *SLOPES, *SPECTRAL), parameters=dict(part.parameters))
    except FormulaError:
        return None
