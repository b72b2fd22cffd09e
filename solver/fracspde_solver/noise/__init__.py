"""The noise, g dB. `base` has the interface that the rest of the solver uses.

`spectral` has additive noise, and `multiplicative` the others. How the noise is spread over the modes is in `spectra`,
and how it varies with time is in `laws`.
"""
