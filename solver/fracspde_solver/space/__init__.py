"""The equation, and functions on its box: modes, grids, transforms and projections."""
