"""A job in this process and on one thread."""

import warnings

import fracspde


def solve(spec):
    """Tests read a job's warnings from its solution."""
    with warnings.catch_warnings(action="ignore", category=fracspde.JobWarning):
        return fracspde.solve(spec, workers=1, progress=False)
