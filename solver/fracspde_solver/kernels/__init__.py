"""The compiled loops: a fixed set, serial, and cached on disk. Also their array layout, and the φ functions."""
