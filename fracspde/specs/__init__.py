"""Specs as a program hands them to `solve` or to a Client."""
