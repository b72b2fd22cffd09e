"""The noise, g dB. `base` has the questions that the other rooms may ask of it.

Each case answers them in a file of its own: `silence`, `additive`, `multiplicative` and `scalar`. How the noise is
spread over the modes is in `spectra`, and how it varies with time in `laws`.
"""
