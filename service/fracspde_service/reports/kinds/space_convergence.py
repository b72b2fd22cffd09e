"""A study in space: a row for each count of modes, and error against modes."""

from fracspde_service.reports.captions.series import Abscissa
from fracspde_service.reports.kinds.convergence import ConvergenceReport


class SpaceConvergenceReport(ConvergenceReport):
    subject = "Convergence in space"
    unit = "modes"
    dimensions = ("series", unit)
    abscissa = Abscissa("modes", "modes on each axis", slope_sign=-1)
