"""The reasons not to trust a result. Each file or folder detects one, and words its warning.

`check` estimates a simulation's discretisation error, `unresolved` finds what the grid or the steps miss in the
formulas, and `rare_events` estimates what the samples miss. docs/warnings.md has the codes.
"""
