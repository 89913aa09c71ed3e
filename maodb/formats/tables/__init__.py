"""Tables of edges, vertices and queries, wherever their rows come from."""
