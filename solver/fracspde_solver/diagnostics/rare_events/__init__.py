"""What rare paths, which no sample has met, may add to a mean. Seeing no variance is no evidence that there is none.

`places` picks a few points of the box. At each, `quantiles` continues the spread that the samples show to states that
they are too few to reach. `tails` finds what an observable does there. `warning` judges a simulation by that.
"""
