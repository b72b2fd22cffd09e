"""`unresolved-formula`: features of the formulas that the grid, the steps or the modes miss, even when doubled.

`search` finds pulses and narrow peaks, and calls `fine_scales`, `initial_arrays`, `random_spectra` and `unstable_waves`
for what lies far beyond the modes. `sensitivity` measures what each feature does to the statistics. `warning` judges
that against the job's result.
"""
