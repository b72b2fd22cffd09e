"""Text to a tree. What could be read in two ways is refused, with its position and what to write."""
