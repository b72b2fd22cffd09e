"""Vectors of eight numbers, the elementary functions on them, and how kernels are handed to numba."""
