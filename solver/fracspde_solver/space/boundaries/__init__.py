"""The registry of boundary conditions."""

from fracspde_solver.space.boundaries.base import Axis
from fracspde_solver.space.boundaries.dirichlet import Dirichlet
from fracspde_solver.space.boundaries.mixed import DirichletNeumann, NeumannDirichlet
from fracspde_solver.space.boundaries.neumann import Neumann
from fracspde_solver.space.boundaries.periodic import Periodic

_ALL: tuple[type[Axis], ...] = (Dirichlet, Neumann, Periodic, DirichletNeumann, NeumannDirichlet)
BOUNDARIES = {boundary.name: boundary for boundary in _ALL}
