"""Multilevel Monte Carlo (Giles, 2008), for jobs that take a tolerance.

E P_L = E P_0 + Σ E (P_l − P_l−1), where level l doubles the modes and the steps of level l − 1. The first term is the
base, and the others are corrections. In place of Giles's weak and strong rates α and β, the code holds the ratios 2^−α
and 2^−β of one correction's mean and variance to those of the one before.

`coarsest_level` chooses level 0, and `levels` samples each level with `runs`. Between rounds, `hierarchy` says what has
been run, and `estimates` gives the values and their errors, from the samples, `variances` and `priors`. `allocation`
finds the levels and samples that the tolerance needs. From those, and never from the clock, `driver` plans a round.
"""
