"""How a run takes in f and the noise: `split` steps z = u − O, `whole` steps u itself, and `increment` reads ΔB."""
