"""The REST service: its API, its store and its exports."""
