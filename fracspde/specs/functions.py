"""Python functions and SymPy expressions in a spec, replaced by text so that the job is still a plain spec."""

import sys
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from fracspde.host.name_clashes import require_own_packages

if TYPE_CHECKING:
    from fracspde.specs.scope import Scope
    from solver.errors import Fault

Path = tuple[object, ...]

_FORMULAS = (
    *("reaction", "initial", "noise_factor", "noise_eigenvalues", "initial_eigenvalues"),
    *("weak_observable", "exact"),
)
_TABLES = ("spec", "problem", "sweep")


def _is_sympys(value: object) -> bool:
    sympy = sys.modules.get("sympy")  # Whoever has an expression has imported it.
    return sympy is not None and isinstance(value, sympy.Basic | sympy.FunctionClass)


def _field(key: object) -> str:
    return str(key).removeprefix("problem.")


def _settings(table: Mapping[Any, Any], is_swept: bool = False) -> Iterator[tuple[str, Any, bool]]:
    """Each field's name with each of its values in any job, and whether it is a key of the sweep."""
    for key, given in table.items():
        for value in given if is_swept and isinstance(given, list | tuple) else [given]:
            if key in _TABLES and isinstance(value, Mapping):
                yield from _settings(value, key == "sweep" or (is_swept and value is given))
            else:
                yield _field(key), value, is_swept


def _parameters(spec: Mapping[str, Any]) -> list[str]:
    """A sweep's key is a parameter even if the problem does not list it."""
    names: list[str] = []
    for field, value, is_swept in _settings(spec):
        if field == "parameters" and isinstance(value, Mapping):
            names += map(str, value)
        elif is_swept:
            names.append(field.removeprefix("parameters."))
    return names


def _scope(spec: Mapping[str, Any], place: str) -> "Scope":
    """In a sweep, it has what any of the jobs has."""
    import numpy as np

    from fracspde.specs.scope import Scope

    boxes = [np.array(value, dtype=object) for field, value, _ in _settings(spec) if field == "lengths"]
    dimension = max([1, *(box.shape[-1] for box in boxes if box.ndim)])
    has_scalar_noise = any(np.any(value) for field, value, _ in _settings(spec) if field == "scalar_noise")
    return Scope(place, dimension, _parameters(spec), has_scalar_noise)


class _Writer:
    """It imports NumPy and the solver only once it meets a function, since a client works without them."""

    def __init__(self, spec: Mapping[str, Any]) -> None:
        self._spec = spec
        self.faults: list[Fault] = []

    def table(self, table: Mapping[Any, Any], path: Path, is_swept: bool = False) -> dict[Any, Any]:
        written = {}
        for key, given in table.items():
            field, here = _field(key), (*path, key)
            if is_swept and isinstance(given, list | tuple):
                written[key] = [self._value(field, value, (*here, index)) for index, value in enumerate(given)]
            else:
                written[key] = self._value(field, given, here, is_swept)
        return written

    def _value(self, field: str, value: Any, path: Path, is_swept: bool = False) -> Any:
        if field in _TABLES and isinstance(value, Mapping):
            return self.table(value, path, is_swept or field == "sweep")
        if field == "observables" and isinstance(value, Mapping):
            return {name: self._formula(field, each, (*path, name)) for name, each in value.items()}
        return self._formula(field, value, path) if field in _FORMULAS else value

    def _formula(self, field: str, value: Any, path: Path) -> Any:
        if not (callable(value) or _is_sympys(value)):
            return value
        require_own_packages()
        from fracspde.specs.terms import NoFormulaError
        from fracspde.specs.tracing import traced
        from solver.spec.document import pointer

        scope = _scope(self._spec, field)
        try:
            if not _is_sympys(value):
                return scope.text(traced(value, scope))
            from fracspde.specs.sympy_terms import term_of_expression

            return scope.text(term_of_expression(value, scope))
        except NoFormulaError as error:
            what = "expression" if _is_sympys(value) else "function"
            self.faults.append({"pointer": pointer(path), "detail": f"This {what} cannot become a formula. {error}"})
            return value


def formulas_as_text(spec: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of the spec with text for each function or expression in a formula's place, or SpecError."""
    writer = _Writer(spec)
    written = writer.table(spec, ())
    if writer.faults:
        from solver.errors import SpecError

        raise SpecError(writer.faults)
    return written
