import math

import numpy as np

from fracspde_solver.kernels.arrays import Complexes
from fracspde_solver.space.boundaries.mixed import Mixed


class DirichletNeumann(Mixed):
    """u = 0 at the lower end, and u_x = 0 at the upper. The modes are √(2/L) sin((j − ½)πs), j = 1..M."""

    name = "dirichlet-neumann"
    walls = (True, False)
    is_flux = (False, True)

    def unit_amplitudes(self) -> Complexes:
        return np.full(self.modes, -1j * math.sqrt(2))
