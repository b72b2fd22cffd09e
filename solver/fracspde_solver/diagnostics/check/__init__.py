"""A simulation's estimate of how far each of its statistics is from that of the equation itself.

A few paths of its own are run at other steps and other modes, on the same noise. `design` chooses those twins, and
`coupled` runs them. For observables that are not plain integrals, `evaluators` says how the twins are read, and `subsampling`
sees the job's own paths more coarsely. Under memory, `noiseless` keeps the drift's error apart from the noise's,
and `predicted` adds the variance that a quadrature is known to miss.
`distances` turns the differences of both into errors, and `yardstick` says how large an error may be.
`assessment` compares the two, for `bias` and the warnings, and `advice` says what to try instead.
"""
