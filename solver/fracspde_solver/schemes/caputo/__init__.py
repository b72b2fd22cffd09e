"""The schemes for a Caputo derivative. Each is a causal convolution, with weights of its own for each mode."""
