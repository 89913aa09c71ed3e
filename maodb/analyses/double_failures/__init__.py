"""The pairs whose failure separates what neither separates alone."""
