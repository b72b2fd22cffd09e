"""Multilevel Monte Carlo (Giles, 2008), for jobs that take a tolerance.

`start` finds the coarsest level worth running, and `levels` samples each. Between rounds, `hierarchy` says which levels
have been run, `estimates` what their samples and the `priors` say of the values, and `allocate` what the tolerance
would take. From those, and never from the clock, `driver` decides what the next round runs.
"""
