"""Values at given places, as a function on the box with exact coefficients."""
