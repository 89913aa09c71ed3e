"""The groups of rows. Each takes the settings and yields tables."""
