"""Estimates what events too rare for the samples may add to a mean. A sample variance of 0 does not rule them out.

`places` picks a few points of the box. At each, `quantiles` extrapolates the distribution of u beyond the samples, and
`tails` integrates an observable over it. `warning` judges a simulation by that, as multilevel/ does an expectation.
"""
