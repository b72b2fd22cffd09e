"""The fast sine, cosine and Fourier transforms."""
