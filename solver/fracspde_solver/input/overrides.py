"""One value of a spec, set from outside it by a key such as a sweep has."""

from collections.abc import Mapping
from typing import Any

from fracspde_solver.input.document import spec_within
from fracspde_solver.input.files import decode_spec_file
from fracspde_solver.input.keys import (
    Place,
    advice_on_unused,
    is_in_a_formula,
    swept_entries,
    target_of,
    why_ignored,
    with_value,
)
from fracspde_solver.input.ranges import items_of
from fracspde_solver.model.kinds import MODELS

# The fields whose type allows a list.
_LISTS = {name for model in MODELS for name, info in model.model_fields.items() if "list[" in str(info.annotation)}


def _value(text: str, is_list: bool) -> Any:
    """It stays text, as in a YAML file, and its field decides what it means."""
    text = text.strip()
    if text in ("", "null"):
        return None
    if is_list and len(parts := items_of(text)) > 1:
        return [_value(part, is_list=False) for part in parts]
    return decode_spec_file("value.yaml", text.encode(errors="replace")) if text[0] in "[{" else text


def _place(key: str, spec: Mapping[str, Any]) -> Place:
    table, dot, name = key.partition(".")
    if dot and table in ("observables", "exact"):
        return table, name
    if key == "sweep":
        return (key,)
    place, is_guessed = target_of(key, spec)
    if is_guessed and "parameters." not in key and not is_in_a_formula(place[-1], spec):
        raise ValueError(advice_on_unused(place[-1], spec))
    return place


def _sweep_without(place: Place, spec: Mapping[str, Any]) -> dict[str, Any]:
    entries = swept_entries(spec.get("sweep"), spec)
    return {key: values for key, values in entries if target_of(str(key), spec).place != place}


def overridden(document: Any, key: str, text: str) -> Any:
    """A value replaces the sweep over its field, and sweep.KEY starts one. Raises ValueError."""
    spec = spec_within(document)
    if not isinstance(spec, Mapping) or not isinstance(spec.get("sweep") or {}, Mapping):
        return document  # for the reader to refuse
    own_key = key.removeprefix("sweep.")
    place = _place(own_key, spec)
    sweep = _sweep_without(place, spec)
    if own_key == key:
        value = _value(text, is_list=place[-1] in _LISTS and place[0] != "observables")
        if value is not None and (reason := why_ignored(place, [spec])):
            raise ValueError(reason)
        spec = with_value(spec, place, value)
        sweep = (value or {}) if key == "sweep" else sweep
    elif (values := _value(text, is_list=True)) is not None:
        sweep[own_key] = values
    return {name: value for name, value in spec.items() if name != "sweep"} | ({"sweep": sweep} if sweep else {})
