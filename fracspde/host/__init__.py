"""The machine and the Python that fracspde runs in: their cores and their screen."""
