"""The component axis of a simulation's arrays. A system's have one, and a lone u's have none."""

import numpy as np

from fracspde_service.reports.base import Fields

# The arrays that each component has, and the axes that come before the component's.
LEADING_AXES = {
    "mean": ("time",),
    "variance": ("time",),
    "paths": ("path", "time"),
    "sample": (),
    "noise": ("path", "time"),
    "mode_mean": ("time",),
    "mode_variance": ("time",),
}


def with_component_axis(fields: Fields) -> Fields:
    """A lone u's arrays as those of a system of one component."""
    if "components" in fields:
        return fields
    widened = {name: np.expand_dims(fields[name], len(axes)) for name, axes in LEADING_AXES.items() if name in fields}
    return fields | widened | {"components": np.array(["u"])}


def fields_of_component(fields: Fields, component: str) -> Fields:
    """Shaped as a lone u's are. They are views, and not copies."""
    fields = with_component_axis(fields)
    index = fields["components"].tolist().index(component)
    return {
        name: np.moveaxis(values, len(LEADING_AXES[name]), 0)[index] if name in LEADING_AXES else values
        for name, values in fields.items()
        if name != "components"
    }
