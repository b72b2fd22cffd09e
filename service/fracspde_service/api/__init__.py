"""Routes, errors and access."""
