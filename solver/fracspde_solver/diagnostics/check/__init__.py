"""The check: an estimate of each statistic's discretisation error in a simulation, by Richardson extrapolation.

A few further paths are run as the job is, with other steps, and on other modes, all on the same noise. `design` chooses
these coupled runs, and `coupled_runs` runs them. Under memory, `drift_error` extrapolates the drift's error apart from
the noise's. For maxima and first times, `subsampling` evaluates the job's own paths more coarsely. `bias` turns the
differences into errors, `thresholds` says how large those may be, `warning` compares the two, and `advice` says what to
try.
"""
