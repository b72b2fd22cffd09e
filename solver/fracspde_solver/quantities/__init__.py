"""The quantities of interest of a path: norms, integrals, point values and other functionals of u.

`of_interest` lists a job's quantities, and `observer` evaluates them. An observable that is no plain integral is a
formula in functionals, which `functionals` evaluates with `spatial_functionals` and `time_reductions`.
"""
