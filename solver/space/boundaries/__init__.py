"""The registry of boundary conditions."""

from solver.space.boundaries.base import Axis
from solver.space.boundaries.dirichlet import Dirichlet
from solver.space.boundaries.dirichlet_neumann import DirichletNeumann
from solver.space.boundaries.neumann import Neumann
from solver.space.boundaries.neumann_dirichlet import NeumannDirichlet
from solver.space.boundaries.periodic import Periodic

_ALL: tuple[type[Axis], ...] = (Dirichlet, Neumann, Periodic, DirichletNeumann, NeumannDirichlet)
BOUNDARIES = {boundary.name: boundary for boundary in _ALL}
