"""What is read off a path."""
