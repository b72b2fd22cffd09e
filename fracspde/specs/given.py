"""What `solve` takes: a spec, a spec file, or a list of those. Functions and SymPy expressions in it become text."""

import os
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from fracspde.specs.arrays import with_arrays_found
from fracspde_solver.errors import Fault, SpecError
from fracspde_solver.input.document import has_sweep, pointer
from fracspde_solver.input.settings import Setting, settings_of, with_settings

GivenSpec = Mapping[str, Any] | str | os.PathLike[str]
GivenSpecs = GivenSpec | Sequence[GivenSpec]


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
        from fracspde.specs.operations import NoFormulaError
        from fracspde.specs.scope import scope_of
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


def _read_file(path: Path) -> Any:
    from fracspde_solver.input.files import decode_spec_file

    try:
        return decode_spec_file(path.name, path.read_bytes())
    except SpecError:
        raise
    except RecursionError:
        raise SpecError([Fault(pointer="#", detail=f"{path} is nested too deeply to be a spec.")]) from None
    except ValueError as error:
        raise SpecError([Fault(pointer="#", detail=f"{path}: {error}")]) from None


def ready(spec: Mapping[str, Any]) -> Any:
    """A spec as Python gave it, with text for its functions and a name for each of its arrays. Raises SpecError."""
    return with_arrays_found(formulas_as_text(spec), Path()) if isinstance(spec, Mapping) else spec


def _document(given: object) -> Any:
    if isinstance(given, Mapping):
        return ready(given)
    if isinstance(given, str) and ("\n" in given or given.lstrip().startswith("{")):
        raise TypeError("Text is taken for the name of a file. Give a spec itself as a dict, as from json.loads.")
    if isinstance(given, str | os.PathLike):
        path = Path(given).expanduser()
        return with_arrays_found(_read_file(path), path.parent)
    raise TypeError(f"Give a spec as a dict, or as the path of a JSON, YAML or TOML file, not {type(given).__name__}.")


def documents_of(given: GivenSpecs) -> list[Any]:
    documents = list(map(_document, given if isinstance(given, list | tuple) else [given]))
    if not documents:
        raise ValueError("The list of specs is empty.")
    return documents


def gives_several(given: GivenSpecs, documents: Sequence[Any]) -> bool:
    """The form of the answer follows that of the question, even for a list or a sweep of one."""
    return isinstance(given, list | tuple) or has_sweep(documents[0])
