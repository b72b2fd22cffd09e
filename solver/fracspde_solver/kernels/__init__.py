"""The compiled loops, which are a fixed set and cached on disk, with their array layout and special functions."""
