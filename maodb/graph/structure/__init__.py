"""Where a graph is weak and where it is solid. Every edge counts 1 and leads both ways."""
