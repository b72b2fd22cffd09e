"""The REST service: its API, its store, its reports and their exports."""
