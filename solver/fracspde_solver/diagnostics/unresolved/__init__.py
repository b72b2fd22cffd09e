"""Parts of the formulas that the grid, the steps or the modes do not resolve, and that finer twins would miss too.

`search` finds such parts, with `beyond` and `spectra` for those that lie far beyond the modes. `effect` measures what
each does to the statistics. `warning` judges that against the job's result, and words the warning `unresolved-formula`.
"""
