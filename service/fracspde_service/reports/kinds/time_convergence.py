"""A study in time: a row for each count of steps, and error against step size."""

from fracspde_service.reports.captions.series import Abscissa
from fracspde_service.reports.kinds.convergence import ConvergenceReport


class TimeConvergenceReport(ConvergenceReport):
    subject = "Convergence in time"
    unit = "steps"
    dimensions = ("series", unit)
    abscissa = Abscissa("step_size", "step size τ", slope_sign=1)
