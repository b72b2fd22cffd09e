"""The noise, g dB. `base` has the interface that the rest of the solver uses.

`additive`, `multiplicative` and `scalar` noise implement it. How the noise is spread over the modes is in `spectra`,
and how it varies with time is in `laws`.
"""
