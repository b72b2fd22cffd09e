"""The schemes that tests with noise run over."""

from fracspde_solver.schemes import SCHEMES

WITH_NOISE = {name: scheme for name, scheme in SCHEMES.items() if name != "etdrk4"}
