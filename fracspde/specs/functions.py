"""Python functions and SymPy expressions in a spec, replaced by text so that the job is still a plain spec."""

import sys
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

from fracspde.specs.settings import Setting, settings_of, with_settings

if TYPE_CHECKING:
    from fracspde_solver.errors import Fault


def _is_sympys(value: object) -> bool:
    sympy = sys.modules.get("sympy")  # Whoever has an expression has imported it.
    return sympy is not None and isinstance(value, sympy.Basic | sympy.FunctionClass)


class _Writer:
    """It imports NumPy and the solver only once it meets a function, so that a client starts quickly."""

    def __init__(self, spec: Mapping[str, Any]) -> None:
        self._spec = spec
        self.faults: list[Fault] = []

    @cached_property
    def _settings(self) -> list[Setting]:
        return settings_of(self._spec)

    def written(self, setting: Setting) -> Any:
        value = setting.value
        if not setting.is_formula or not (callable(value) or _is_sympys(value)):
            return value
        from fracspde.specs.scope import scope_of
        from fracspde.specs.terms import NoFormulaError
        from fracspde.specs.tracing import traced
        from fracspde_solver.input.document import pointer

        scope = scope_of(setting, self._settings)
        try:
            if not _is_sympys(value):
                return scope.text(traced(value, scope))
            from fracspde.specs.sympy_terms import term_of_expression

            return scope.text(term_of_expression(value, scope))
        except NoFormulaError as error:
            detail = f"This {'expression' if _is_sympys(value) else 'function'} cannot become a formula. {error}"
            self.faults.append({"pointer": pointer(setting.path), "detail": detail})
            return value


def formulas_as_text(spec: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of the spec with text for each function or expression in a formula's place, or SpecError."""
    writer = _Writer(spec)
    written = with_settings(spec, writer.written)
    if writer.faults:
        from fracspde_solver.errors import SpecError

        raise SpecError(writer.faults)
    return written
