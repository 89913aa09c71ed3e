"""The graph formats, one module each."""
