"""Python functions and SymPy expressions in a spec, replaced by text so that the job is still a plain spec."""

import sys
from collections.abc import Mapping
from typing import Any

from fracspde_solver.errors import Fault, SpecError
from fracspde_solver.input.document import pointer
from fracspde_solver.input.settings import Setting, settings_of, with_settings


def _is_sympys(value: object) -> bool:
    sympy = sys.modules.get("sympy")  # Whoever has an expression has imported it.
    return sympy is not None and isinstance(value, sympy.Basic | sympy.FunctionClass)


def formulas_as_text(spec: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of the spec with text for each function or expression in a formula's place, or SpecError."""
    faults: list[Fault] = []

    def written(setting: Setting) -> Any:
        value = setting.value
        if not setting.is_formula or not (callable(value) or _is_sympys(value)):
            return value
        # NumPy and the parser are imported only now, so that a client starts quickly.
        from fracspde.specs.scope import scope_of
        from fracspde.specs.terms import NoFormulaError
        from fracspde.specs.tracing import traced

        scope = scope_of(setting, settings_of(spec))
        try:
            if not _is_sympys(value):
                return scope.text(traced(value, scope))
            from fracspde.specs.sympy_terms import term_of_expression

            return scope.text(term_of_expression(value, scope))
        except NoFormulaError as error:
            detail = f"This {'expression' if _is_sympys(value) else 'function'} cannot become a formula. {error}"
            faults.append(Fault(pointer=pointer(setting.path), detail=detail))
            return value

    with_text = with_settings(spec, written)
    if faults:
        raise SpecError(faults)
    return with_text
