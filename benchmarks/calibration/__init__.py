"""How often warnings, biases, tolerances and orders are right, on problems with known answers."""
