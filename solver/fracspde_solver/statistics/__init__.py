"""Moments that merge, and the rates that follow from them."""
