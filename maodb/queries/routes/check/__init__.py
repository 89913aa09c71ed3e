"""Checks recorded routes."""
