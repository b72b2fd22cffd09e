"""The compiled loops: a fixed set, serial, and cached on disk."""
