"""A study in time: a row for each count of steps, and error against step size."""

from service.reports.convergence import ConvergenceReport
from service.reports.series import Abscissa


class TimeConvergenceReport(ConvergenceReport):
    subject = "Convergence in time"
    unit = "steps"
    dimensions = ("series", unit)
    abscissa = Abscissa("step_size", "step size τ", slope_sign=1)
