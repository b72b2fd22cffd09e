"""The node of a component or of its derivative. Its variable is the solver's, and its label the user's name."""

from fracspde_solver.formula.states import DERIVATIVES_OF, UNKNOWNS
from fracspde_solver.formula.tree import Node, variable, written_as

# What is written is a name, and then after a space the axes of its derivative, if it is one.
FIELD = "field"


def written_as_field(node: Node, name: str, axes: str = "") -> Node:
    return written_as(node, FIELD, label=f"{name} {axes}".strip())


def field_node(component: int, name: str, axis: str = "") -> Node:
    own = DERIVATIVES_OF[component]["xyz".index(axis)] if axis else UNKNOWNS[component]
    return written_as_field(variable(own), name, axis)


def users_name(field: Node) -> str:
    """For a message: v or v_x, where the variable is u1 or u1_x."""
    if field.written and field.written.op == FIELD:
        return field.written.label.replace(" ", "_")
    return min(field.variables)
