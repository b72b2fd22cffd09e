"""The machine and the Python that fracspde runs in: their cores, their import path, and their screen."""
