"""What a grid and its steps see of a formula, and what they miss."""
