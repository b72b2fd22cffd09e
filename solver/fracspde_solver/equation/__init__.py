"""The equation: its box and its components, and what is left of it on finitely many modes."""
