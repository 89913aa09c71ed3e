"""Checks the components of every k."""
