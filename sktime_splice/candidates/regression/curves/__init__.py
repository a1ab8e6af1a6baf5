"""Curved effects of X."""
