"""Graphs and rows written to files."""
