"""What steps, features and whole jobs cost in the library."""
