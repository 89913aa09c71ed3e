"""The questions about given vertices, a package for each kind."""
