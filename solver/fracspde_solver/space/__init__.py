"""The box and the functions on it: modes, grids, transforms and projections."""
