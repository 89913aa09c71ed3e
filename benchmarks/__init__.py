"""Measures maodb beside its peers, and prints the figures as Markdown."""
