"""The maximal adjacency ordering (MAO), with its forests and their roots."""
