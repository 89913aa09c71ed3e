"""Guesses how a table is to be read. `rules.py` has the table of rules; start there."""
