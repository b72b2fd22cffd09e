"""A simulation's estimate of how far each of its statistics is from that of the equation itself.

A few paths of its own are run at other steps and other modes, on the same noise. `design` chooses those twins,
`twins` runs them, and `verdict` turns their differences into `bias` and warnings.
"""
