"""What the service adds to the solver, and how it bears kills and pauses."""
