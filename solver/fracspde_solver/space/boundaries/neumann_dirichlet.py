import math

import numpy as np

from fracspde_solver.kernels.arrays import Complexes
from fracspde_solver.space.boundaries.mixed import Mixed


class NeumannDirichlet(Mixed):
    """u_x = 0 at the lower end, and u = 0 at the upper. The modes are √(2/L) cos((j − ½)πs), j = 1..M."""

    name = "neumann-dirichlet"
    walls = (False, True)
    is_flux = (True, False)

    def unit_amplitudes(self) -> Complexes:
        return np.full(self.modes, math.sqrt(2) + 0j)
