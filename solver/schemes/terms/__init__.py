"""The two ways in which a run takes in the noise: `split` steps z = u − O, and `whole` steps u itself."""
