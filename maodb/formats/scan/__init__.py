"""Scanners that turn text into arrays and values, shared by the readers of all formats."""
