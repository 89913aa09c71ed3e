"""The minimum cuts of a whole graph: of vertices, of edges, and by weight."""
