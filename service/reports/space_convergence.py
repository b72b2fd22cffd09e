"""A study in space: a row for each count of modes, and error against modes."""

from service.reports.convergence import ConvergenceReport
from service.reports.series import Abscissa


class SpaceConvergenceReport(ConvergenceReport):
    subject = "Convergence in space"
    unit = "modes"
    dimensions = ("series", unit)
    abscissa = Abscissa("modes", "modes on each axis", slope_sign=-1)
