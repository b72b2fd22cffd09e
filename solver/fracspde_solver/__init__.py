"""Spectral solvers for du = (−κ(−Δ)^α u + f) dt + g dB. `plan` is the way in, and `fracspde` has the public names."""
