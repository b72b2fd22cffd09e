"""The variables that stand for an equation's components in a tree.

Whatever a user calls them, component k is `UNKNOWNS[k]`. So no name of theirs can meet one of the solver's own.
"""

MOST_COMPONENTS = 8
UNKNOWNS = ("u", *(f"u{component}" for component in range(1, MOST_COMPONENTS)))
# [component][axis]
DERIVATIVES_OF = tuple(tuple(f"{unknown}_{axis}" for axis in "xyz") for unknown in UNKNOWNS)
# Each derivative's component and axis.
DERIVATIVE_PLACES = {
    name: (component, axis) for component, own in enumerate(DERIVATIVES_OF) for axis, name in enumerate(own)
}
# In a scheme's own formulas, the increment of each component's noise.
INCREMENTS = tuple(f"w{component}" for component in range(MOST_COMPONENTS))
# In an exact solution, each component's scalar noise.
MOTIONS = tuple(f"b{component}" for component in range(MOST_COMPONENTS))
