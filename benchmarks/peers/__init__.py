"""The product against other solvers, and against careful NumPy."""
