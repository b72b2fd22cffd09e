"""What `solve` and a Client give back."""

from fracspde.solution.notices import JobWarning, failure_of, warn_of
from fracspde.solution.results import Solution, Sweep

__all__ = ["JobWarning", "Solution", "Sweep", "failure_of", "warn_of"]
