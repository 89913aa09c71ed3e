"""Checks minimum cuts and their certificates."""
