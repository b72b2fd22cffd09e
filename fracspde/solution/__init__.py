"""What `solve` and a Client give back.

The numbers need none of the other packages, so a Client gives them beside a user's own solver.py.
"""

from fracspde.solution.notices import JobWarning, failure_of, warn_of
from fracspde.solution.results import Solution, Sweep

__all__ = ["JobWarning", "Solution", "Sweep", "failure_of", "warn_of"]
