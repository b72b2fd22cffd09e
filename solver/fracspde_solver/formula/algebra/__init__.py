"""What follows from a tree without a grid: its terms, derivatives, operators, bounds and smoothness."""
