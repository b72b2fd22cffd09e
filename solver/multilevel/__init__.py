"""Multilevel Monte Carlo (Giles, 2008), for jobs that take a tolerance.

`start` finds the coarsest level worth running, and `levels` samples each. `estimates` reads the merged moments, and
`driver` decides from them, and from the cost model alone, what the next round runs.
"""
